; A drone sprays trees. It has a battery and a tank, and its flying time is the cost.
(define (domain drone)
  (:requirements :typing :numeric-fluents :negative-preconditions)
  (:types place)
  (:predicates (at ?p - place) (base ?p - place) (sprayed ?p - place))
  (:functions (charge) (full-charge) (tank) (dose ?p - place) (distance ?a ?b - place) (minutes))

  (:action fly
    :parameters (?from ?to - place)
    :precondition (and (at ?from) (>= (charge) (distance ?from ?to)))
    :effect (and (not (at ?from)) (at ?to)
                 (decrease (charge) (distance ?from ?to))
                 (increase (minutes) (* 2 (distance ?from ?to)))))

  (:action spray
    :parameters (?p - place)
    :precondition (and (at ?p) (not (sprayed ?p)) (>= (tank) (dose ?p)))
    :effect (and (sprayed ?p) (decrease (tank) (dose ?p)) (increase (minutes) 1)))

  (:action recharge
    :parameters (?p - place)
    :precondition (and (at ?p) (base ?p))
    :effect (and (assign (charge) (full-charge)) (assign (tank) 2) (increase (minutes) 5))))
