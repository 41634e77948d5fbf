; A technician moves between the rooms of a clean laboratory. Two doors of one room never stand open
; together.
(define (domain airlock)
  (:requirements :adl :constraints)
  (:types room door)
  (:predicates (in ?r - room) (joins ?d - door ?r - room) (open ?d - door)
               (has-gowns ?r - room) (gowned) (serviced ?r - room))
  (:constraints
    (forall (?r - room ?d ?e - door)
      (always (imply (and (joins ?d ?r) (joins ?e ?r) (open ?d) (open ?e)) (= ?d ?e)))))

  (:action open-door
    :parameters (?d - door ?r - room)
    :precondition (and (in ?r) (joins ?d ?r))
    :effect (open ?d))

  (:action close-door
    :parameters (?d - door ?r - room)
    :precondition (and (in ?r) (joins ?d ?r))
    :effect (not (open ?d)))

  (:action pass
    :parameters (?d - door ?from ?to - room)
    :precondition (and (in ?from) (open ?d) (joins ?d ?from) (joins ?d ?to) (not (= ?from ?to)))
    :effect (and (not (in ?from)) (in ?to)))

  (:action dress
    :parameters (?r - room)
    :precondition (and (in ?r) (has-gowns ?r))
    :effect (gowned))

  (:action service
    :parameters (?r - room)
    :precondition (in ?r)
    :effect (serviced ?r)))
