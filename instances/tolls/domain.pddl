; Action costs from a static function.
(define (domain tolls)
  (:requirements :strips :typing :action-costs)
  (:types town)
  (:predicates (at ?t - town) (road ?a ?b - town))
  (:functions (total-cost) (toll ?a ?b - town))

  (:action drive
    :parameters (?from ?to - town)
    :precondition (and (at ?from) (road ?from ?to))
    :effect (and (at ?to) (not (at ?from)) (increase (total-cost) (toll ?from ?to)))))
