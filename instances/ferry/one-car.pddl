; With --keep-irrelevant, its mutex graph is the paper's: 11 fluents and 22 edges.
(define (problem one-car)
  (:domain ferry)
  (:objects a b c - island  van - car)
  (:init (ferry-at a) (car-at van b))
  (:goal (car-at van c)))
