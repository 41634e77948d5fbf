; Pack a basket for a picnic. Not all that would be nice will fit.
(define (domain picnic)
  (:requirements :typing :numeric-fluents :negative-preconditions :preferences)
  (:types food)
  (:predicates (packed ?f - food) (closed))
  (:functions (room) (size ?f - food) (price ?f - food) (spent))

  (:action pack
    :parameters (?f - food)
    :precondition (and (not (closed)) (not (packed ?f)) (>= (room) (size ?f)))
    :effect (and (packed ?f) (decrease (room) (size ?f)) (increase (spent) (price ?f))))

  (:action close-basket
    :parameters ()
    :precondition (not (closed))
    :effect (closed)))
