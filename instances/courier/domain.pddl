; Several bikes work at once, so plans have parallel steps.
(define (domain courier)
  (:requirements :strips :typing)
  (:types place thing - object  bike parcel - thing)
  (:predicates (at ?t - thing ?p - place) (on ?p - parcel ?b - bike) (street ?a ?b - place))

  (:action ride
    :parameters (?b - bike ?from ?to - place)
    :precondition (and (at ?b ?from) (street ?from ?to))
    :effect (and (at ?b ?to) (not (at ?b ?from))))

  (:action collect
    :parameters (?p - parcel ?b - bike ?here - place)
    :precondition (and (at ?p ?here) (at ?b ?here))
    :effect (and (on ?p ?b) (not (at ?p ?here))))

  (:action deliver
    :parameters (?p - parcel ?b - bike ?here - place)
    :precondition (and (on ?p ?b) (at ?b ?here))
    :effect (and (at ?p ?here) (not (on ?p ?b)))))
