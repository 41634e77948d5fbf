; The Towers of Hanoi: few actions, and long plans with one action to a step.
(define (domain towers)
  (:requirements :strips)
  (:predicates (on ?disc ?base) (clear ?x) (fits ?disc ?base))

  (:action shift
    :parameters (?disc ?from ?to)
    :precondition (and (on ?disc ?from) (clear ?disc) (clear ?to) (fits ?disc ?to))
    :effect (and (on ?disc ?to) (clear ?from) (not (on ?disc ?from)) (not (clear ?to)))))
