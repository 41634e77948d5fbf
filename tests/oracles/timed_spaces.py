"""The parts of the temporal search, set up from PDDL text, and random deliveries to try them on."""

from fractions import Fraction
from random import Random

from helpers import sources

from aspplan.options import Options
from aspplan.pddl.reader import read_task
from aspplan.pipeline.stages import Pipeline
from aspplan.plans.temporal.moves import Moves
from aspplan.plans.temporal.scheduling import SequenceScheduler
from aspplan.search.temporal.space import TimedSpace
from aspplan.transforms.temporal.event_task import compressed_task
from aspplan.validation.simulator import simulate

DELIVERIES = """(define (domain deliveries) (:requirements :typing :fluents :durative-actions)
  (:types van parcel town)
  (:predicates (in ?v - van ?t - town) (lies ?p - parcel ?t - town) (on ?p - parcel ?v - van))
  (:functions (distance ?a ?b - town) (fuel ?v - van))
  (:durative-action drive :parameters (?v - van ?a ?b - town)
    :duration (= ?duration (distance ?a ?b))
    :condition (and (at start (in ?v ?a)) (at start (>= (fuel ?v) 1)))
    :effect (and (at start (not (in ?v ?a))) (at end (in ?v ?b)) (at end (decrease (fuel ?v) 1))))
  (:durative-action refuel :parameters (?v - van ?t - town) :duration (= ?duration 2)
    :condition (over all (in ?v ?t)) :effect (at end (assign (fuel ?v) 3)))
  (:durative-action load :parameters (?p - parcel ?v - van ?t - town) :duration (= ?duration 1)
    :condition (and (at start (lies ?p ?t)) (over all (in ?v ?t)))
    :effect (and (at start (not (lies ?p ?t))) (at end (on ?p ?v))))
  (:durative-action unload :parameters (?p - parcel ?v - van ?t - town) :duration (= ?duration 1)
    :condition (and (at start (on ?p ?v)) (over all (in ?v ?t)))
    :effect (and (at start (not (on ?p ?v))) (at end (lies ?p ?t)))))"""


def deliveries(seed, parcels=4, towns=4):
    """Two vans with small tanks take parcels from town to town."""
    random, names = Random(seed), [f"t{number}" for number in range(towns)]
    facts = [
        f"(= (distance {a} {b}) {random.randint(2, 9)})" for a in names for b in names if a != b
    ]
    facts += [f"(in {van} {random.choice(names)}) (= (fuel {van}) 2)" for van in ("v0", "v1")]
    routes = {f"p{number}": random.sample(names, 2) for number in range(parcels)}
    facts += [f"(lies {parcel} {origin})" for parcel, (origin, _) in routes.items()]
    goals = [f"(lies {parcel} {target})" for parcel, (_, target) in routes.items()]
    return f"""{DELIVERIES} (define (problem round) (:domain deliveries)
        (:objects v0 v1 - van {" ".join(routes)} - parcel {" ".join(names)} - town)
        (:init {" ".join(facts)}) (:goal (and {" ".join(goals)})))"""


def timed_space(text, make_events=compressed_task, **move_options):
    """The space of a task whose objective is the makespan. Its moves have the default gap."""
    events = make_events(read_task(sources(text)))
    moves = Moves(events, **move_options) if move_options else scheduler_of(events).moves
    numeric = Pipeline(events.lifted).numeric_task()
    return TimedSpace(numeric, moves, Fraction(1), None, Fraction(0))


def scheduler_of(events):
    return SequenceScheduler(events, Options())


def names_of(space, legs):
    return [space.task.actions[action] for leg in legs for action in leg.actions]


def solves(space, names):
    """Whether the validator, which shares no code with the search, takes a sequence of events."""
    return simulate(space.moves.events.lifted, names).valid


def returned(generator):
    """Run a generator to its end, and give what it returns."""
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value
