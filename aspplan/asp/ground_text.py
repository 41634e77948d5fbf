"""The ground rules of a program's layers as text, for people to read."""

from collections.abc import Sequence

import clingo


class GroundText:
    """Gives the ground rules of a program as text, by grounding it once more when asked.

    Watching the grounder of the real solver instead would slow every search.
    """

    def __init__(self, program: str) -> None:
        self._program = program
        self._control: clingo.Control | None = None
        self._recorder = _Recorder()
        self._layers: list[str] = []

    def of_layers(self, first: int, last: int) -> str:
        """The rules of these layers. Layer 0 has the facts, and the part `base`."""
        if self._control is None:
            self._control = clingo.Control(["--warn=none"])
            self._control.register_observer(self._recorder)  # type: ignore[arg-type]
            self._control.add("base", [], self._program)
        for layer in range(len(self._layers), last + 1):
            parameters = [clingo.Number(layer)]
            self._control.ground(
                [("step", parameters) if layer else ("base", []), ("check", parameters)]
            )
            names = {atom.literal: str(atom.symbol) for atom in self._control.symbolic_atoms}
            self._layers.append(f"% layer {layer}\n{self._recorder.take_text(names)}")
        return "".join(self._layers[first : last + 1])


class _Recorder:
    """A clingo observer. It keeps each statement as a template, with the literals to fill in."""

    def __init__(self) -> None:
        self._statements: list[tuple[str, Sequence[int]]] = []

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self._add(choice, head, ", ".join(["{}"] * len(body)), body)

    def weight_rule(
        self, choice: bool, head: Sequence[int], lower_bound: int, body: Sequence[tuple[int, int]]
    ) -> None:
        terms = "; ".join(
            f"{weight},{position} : {{}}" for position, (_, weight) in enumerate(body)
        )
        self._add(
            choice,
            head,
            f"{lower_bound} <= #sum {{{{ {terms} }}}}",
            [literal for literal, _ in body],
        )

    def minimize(self, priority: int, literals: Sequence[tuple[int, int]]) -> None:
        for literal, weight in literals:
            self._statements.append((f":~ {{}}. [{weight}@{priority},{literal}]", [literal]))

    def heuristic(
        self,
        atom: int,
        kind: clingo.HeuristicType,
        bias: int,
        priority: int,
        condition: Sequence[int],
    ) -> None:
        body = ", ".join(["{}"] * len(condition)) or "#true"
        modifier = f"[{bias}@{priority},{kind.name.rstrip('_').lower()}]"
        self._statements.append((f"#heuristic {{}} : {body}. {modifier}", [atom, *condition]))

    def external(self, atom: int, value: clingo.TruthValue) -> None:
        self._statements.append(("#external {}.", [atom]))

    def _add(self, choice: bool, head: Sequence[int], body: str, literals: Sequence[int]) -> None:
        atoms = "; ".join(["{}"] * len(head))
        atoms = f"{{{{ {atoms} }}}}" if choice else atoms
        template = f"{atoms} :- {body}.".lstrip() if body or not atoms else f"{atoms}."
        self._statements.append((template, [*head, *literals]))

    def take_text(self, names: dict[int, str]) -> str:
        """The statements since the last call. An atom that the grounder made up is `aux(N)`."""

        def text(literal: int) -> str:
            name = names.get(abs(literal), f"aux({abs(literal)})")
            return f"not {name}" if literal < 0 else name

        statements, self._statements = self._statements, []
        return "".join(f"{form.format(*map(text, literals))}\n" for form, literals in statements)
