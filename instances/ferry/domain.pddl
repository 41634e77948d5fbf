; The ferry of Spies, You and Hayward, rebuilt from the mutex graph in their paper.
(define (domain ferry)
  (:requirements :strips :typing :equality)
  (:types island car)
  (:predicates
    (ferry-at ?i - island)
    (just-moved ?i - island)
    (loading)
    (car-at ?c - car ?i - island)
    (on-ferry ?c - car))

  (:action sail
    :parameters (?from ?to - island)
    :precondition (and (ferry-at ?from) (not (= ?from ?to)))
    :effect (and (ferry-at ?to) (just-moved ?to)
                 (not (ferry-at ?from)) (not (just-moved ?from)) (not (loading))))

  (:action lower-ramp
    :parameters (?c - car ?i - island)
    :precondition (and (ferry-at ?i) (car-at ?c ?i))
    :effect (and (loading) (not (just-moved ?i))))

  (:action board
    :parameters (?c - car ?i - island)
    :precondition (and (loading) (ferry-at ?i) (car-at ?c ?i))
    :effect (and (on-ferry ?c) (not (car-at ?c ?i)) (not (loading))))

  (:action debark
    :parameters (?c - car ?i - island)
    :precondition (and (on-ferry ?c) (ferry-at ?i))
    :effect (and (car-at ?c ?i) (not (on-ferry ?c)))))
