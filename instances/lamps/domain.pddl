; Conditional effects: a switch toggles every lamp that is wired to it.
(define (domain lamps)
  (:requirements :adl)
  (:types lamp switch)
  (:predicates (lit ?l - lamp) (wired ?s - switch ?l - lamp))

  (:action press
    :parameters (?s - switch)
    :effect (forall (?l - lamp)
              (when (wired ?s ?l)
                (and (when (lit ?l) (not (lit ?l)))
                     (when (not (lit ?l)) (lit ?l)))))))
