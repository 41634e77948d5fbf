; Robots bring trays to the rooms of a ward. A robot carries one tray, and driving drains its battery.
(define (domain ward)
  (:requirements :typing :durative-actions :numeric-fluents :timed-initial-literals)
  (:types robot tray place)
  (:predicates (at ?r - robot ?p - place) (lies ?t - tray ?p - place) (carries ?r - robot ?t - tray)
               (free ?r - robot) (open ?p - place) (socket ?p - place))
  (:functions (battery ?r - robot) (speed ?r - robot) (distance ?from ?to - place))

  (:durative-action drive
    :parameters (?r - robot ?from ?to - place)
    :duration (= ?duration (/ (distance ?from ?to) (speed ?r)))
    :condition (at start (and (at ?r ?from) (>= (battery ?r) (distance ?from ?to))))
    :effect (and (at start (not (at ?r ?from)))
                 (at start (decrease (battery ?r) (distance ?from ?to)))
                 (at end (at ?r ?to))))

  (:durative-action take
    :parameters (?r - robot ?t - tray ?p - place)
    :duration (= ?duration 4)
    :condition (and (at start (lies ?t ?p)) (at start (free ?r)) (over all (at ?r ?p)))
    :effect (and (at start (not (lies ?t ?p))) (at start (not (free ?r))) (at end (carries ?r ?t))))

  (:durative-action serve
    :parameters (?r - robot ?t - tray ?p - place)
    :duration (= ?duration 6)
    :condition (and (at start (carries ?r ?t)) (over all (at ?r ?p)) (over all (open ?p)))
    :effect (and (at start (not (carries ?r ?t))) (at end (free ?r)) (at end (lies ?t ?p))))

  (:durative-action charge
    :parameters (?r - robot ?p - place)
    :duration (= ?duration (/ (- 60 (battery ?r)) 5))
    :condition (and (at start (socket ?p)) (over all (at ?r ?p)))
    :effect (at end (assign (battery ?r) 60))))
