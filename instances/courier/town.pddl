(define (problem town)
  (:domain courier)
  (:objects depot market school harbour - place  red blue - bike  book cake keys - parcel)
  (:init
    (street depot market) (street market depot) (street market school) (street school market)
    (street depot harbour) (street harbour depot) (street harbour school) (street school harbour)
    (at red depot) (at blue school) (at book depot) (at cake school) (at keys market))
  (:goal (and (at book school) (at cake harbour) (at keys school))))
