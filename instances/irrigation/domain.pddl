; A recursive derived predicate: water reaches every field that open gates join to a well.
(define (domain irrigation)
  (:requirements :adl :derived-predicates)
  (:types field)
  (:predicates
    (well ?f - field) (ditch ?a ?b - field) (open ?a ?b - field) (wet ?f - field) (sown ?f - field))

  (:derived (wet ?f - field)
    (or (well ?f) (exists (?g - field) (and (wet ?g) (open ?g ?f)))))

  (:action open-gate
    :parameters (?a ?b - field)
    :precondition (ditch ?a ?b)
    :effect (open ?a ?b))

  (:action close-gate
    :parameters (?a ?b - field)
    :precondition (open ?a ?b)
    :effect (not (open ?a ?b)))

  (:action sow
    :parameters (?f - field)
    :precondition (not (wet ?f))
    :effect (sown ?f)))
