"""Run Fortran on symbols. Loops unroll, and a test of the variables runs both of its branches."""

from collections import ChainMap
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from itertools import chain, repeat
from typing import Any

import numpy as np

from pasabench.errors import suggest
from pasabench.problems.compiled.symbolic import UNIT, Graph, GraphTooLarge, NotUniform, Symbol
from pasabench.problems.formats.sif.cards import SifError
from pasabench.problems.formats.sif.fortran.expressions import Chain, Expression, Reference, Unary
from pasabench.problems.formats.sif.fortran.routines import (
    Assign,
    Call,
    Initial,
    Jump,
    NotPlain,
    Routine,
    read_routines,
)
from pasabench.problems.formats.sif.fortran.storage import UNBOUNDED, Frame, Variable
from pasabench.problems.formats.sif.fortran.values import (
    BINARY,
    INTRINSICS,
    UNARY,
    Kind,
    Misuse,
    Value,
    convert,
    where_negative,
)
from pasabench.problems.formats.sif.limits import OPERATIONS

_MOST_OPEN_BRANCHES = 40
_SET_IT = "Set it first. To keep a value from one element to the next, use --backend pycutest."

Memory = MutableMapping[int, Value]


class Interpreter:
    """Runs the functions of one file. Each run starts from the values of the DATA statements."""

    def __init__(self, fortran: list[tuple[int, str]]) -> None:
        self._graph, self._line = Graph(), 1
        self._memory: Memory = {}
        self._free_address, self._open_branches, self._work_left = 0, 0, OPERATIONS.value
        self._commons: dict[str, int] = {}
        self._running: list[str] = []
        with self._reporting():
            self._frames = {
                name: self._frame(routine) for name, routine in read_routines(fortran).items()
            }
        self._initial_memory = dict(self._memory)

    def run(
        self, routine: Routine, graph: Graph, inputs: list[Symbol], outputs: list[str]
    ) -> list[Symbol]:
        self._graph, self._memory = graph, dict(self._initial_memory)
        self._open_branches, self._running = 0, []
        with self.counting(graph, routine.line):
            frame = self._frame(routine)
            for name, symbol in zip(routine.arguments, inputs, strict=True):
                is_number = symbol.node == UNIT and not np.ndim(symbol.coefficient)
                value = Value(Kind.DOUBLE, np.float64(float(symbol)) if is_number else symbol)
                self._store(frame, Reference(name), value)
            self._execute(frame, 0, len(routine.statements))
            zero = graph.constant(0)
            return [zero.lift(self._evaluate(frame, Reference(name)).data) for name in outputs]

    @contextmanager
    def counting(self, graph: Graph, line: int) -> Iterator[None]:
        """The graph's growth counts toward the limit of work."""
        before, self._line = len(graph.nodes), line
        graph.most_nodes = before + self._work_left
        try:
            with self._reporting():
                yield
        finally:
            self._work_left -= len(graph.nodes) - before
            graph.most_nodes = np.inf

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except Misuse as misuse:
            raise SifError(self._line, str(misuse)) from None
        except RecursionError:
            raise NotPlain(self._line, "its calls and expressions nest too deeply") from None
        except GraphTooLarge:
            cause = f"{OPERATIONS.exceeded('its Fortran, unrolled,')} Or use --backend pycutest."
            raise SifError(self._line, cause) from None

    def _spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise GraphTooLarge

    def _frame(self, routine: Routine) -> Frame:
        frame, self._line = Frame(routine, {}), routine.line
        for self._line, target, value in routine.constants:
            self._store(frame, target, self._evaluate(frame, value))
        for block, names in routine.commons.items():
            address = self._commons.setdefault(block, self._allocate(UNBOUNDED))
            for name in names:
                frame.variables[name] = self._shaped(frame, name, address)
                address += frame.variables[name].size
        for initial in routine.initials:
            self._initialize(frame, initial)
        return frame

    def _initialize(self, frame: Frame, initial: Initial) -> None:
        self._line = initial.line
        counts = [self._integer(frame, count) for count, _ in initial.values]
        self._spend(sum(map(abs, counts)))
        given = (self._evaluate(frame, value) for _, value in initial.values)
        values = chain.from_iterable(map(repeat, given, counts))
        for target in initial.targets:
            variable, first = self._variable(frame, target.name), self._address(frame, target)
            for address in range(first, first + (1 if target.arguments else variable.size)):
                if (value := next(values, None)) is None:
                    raise Misuse("the DATA statement has too few values. Add the rest.")
                self._memory[address] = convert(value, variable.kind)

    def _allocate(self, size: int) -> int:
        self._free_address += size
        return self._free_address - size

    def _shaped(self, frame: Frame, name: str, address: int) -> Variable:
        bounds = tuple(
            (self._integer(frame, first), UNBOUNDED if last is None else self._integer(frame, last))
            for first, last in frame.routine.shapes.get(name, ())
        )
        return Variable(address, frame.routine.kind(name), bounds)

    def _variable(self, frame: Frame, name: str) -> Variable:
        if name not in frame.variables:
            variable = self._shaped(frame, name, 0)
            frame.variables[name] = variable._replace(address=self._allocate(variable.size))
        return frame.variables[name]

    def _execute(self, frame: Frame, place: int, until: int) -> int:
        """Run from one statement to the first at or beyond another, and return its number."""
        while place < until:
            statement = frame.routine.statements[place]
            self._line, place = statement.line, place + 1
            self._spend(1)
            if isinstance(statement, Assign):
                self._store(frame, statement.target, self._evaluate(frame, statement.value))
            elif isinstance(statement, Jump):
                place = self._jump(frame, statement, place)
            elif isinstance(statement, Call):
                self._call(frame, statement.callee)
            else:
                raise NotPlain(self._line, f'it has the statement "{statement.text[:40]}"')
        return place

    def _jump(self, frame: Frame, jump: Jump, following: int) -> int:
        if jump.condition is None:
            return jump.target
        test = convert(self._evaluate(frame, jump.condition), Kind.LOGICAL).data
        places = [jump.target, following] if jump.when else [following, jump.target]
        if isinstance(test, Symbol) and test.node != UNIT:
            return self._run_both(frame, test, places)
        # Where the test differs within the family, this splits the family.
        return places[0] if test < 0 else places[1]

    def _run_both(self, frame: Frame, test: Symbol, places: list[int]) -> int:
        """Advance whichever branch is behind until the two meet, then merge what they stored."""
        self._open_branches += 1
        if self._open_branches > _MOST_OPEN_BRANCHES:
            raise NotPlain(self._line, "a loop ends on a test of the variables")
        outer = self._memory
        branches = [ChainMap[int, Value]({}, outer) for _ in places]
        while places[0] != places[1]:
            behind = places.index(min(places))
            self._memory = branches[behind]
            places[behind] = self._execute(frame, places[behind], max(places))
        changed = sorted(branches[0].maps[0].keys() | branches[1].maps[0].keys())
        self._spend(len(changed))
        for address in changed:
            values = [branch[address] for branch in branches if address in branch]
            merged = where_negative(test, values[0].data, values[-1].data)
            outer[address] = Value(values[0].kind, merged)
        self._memory = outer
        self._open_branches -= 1
        return places[0]

    def _evaluate(self, frame: Frame, expression: Expression) -> Value:
        if isinstance(expression, Reference):
            if expression.arguments is None or expression.name in frame.routine.shapes:
                return self._load(frame, expression)
            return self._function_value(frame, expression)
        if isinstance(expression, Chain):
            value = self._evaluate(frame, expression.first)
            self._spend(len(expression.rest) // 8)
            for operator, operand in expression.rest:
                value = BINARY[operator](value, self._evaluate(frame, operand))
            return value
        if isinstance(expression, Unary):
            return UNARY[expression.operator](self._evaluate(frame, expression.operand))
        if isinstance(expression, Value):
            return expression
        raise NotPlain(self._line, "it takes a section of an array")

    def _subscript(self, frame: Frame, expression: Expression) -> Any:
        """An integer, or an array of one for each member of the family."""
        data: Any = convert(self._evaluate(frame, expression), Kind.INTEGER).data
        if isinstance(data, Symbol):
            if data.node != UNIT:
                raise NotPlain(self._line, "a subscript depends on the variables")
            data = data.coefficient
        if not (abs(data) < 2**31).all():
            raise Misuse("a subscript or a size is beyond Fortran's integers. Check its formula.")
        return data.astype(np.int64).astype(object) if data.ndim else int(data)

    def _integer(self, frame: Frame, expression: Expression) -> int:
        return _uniform(self._subscript(frame, expression))

    def _addresses(self, frame: Frame, reference: Reference) -> Any:
        variable = self._variable(frame, reference.name)
        if reference.arguments is None:
            return variable.address
        subscripts = [self._subscript(frame, argument) for argument in reference.arguments]
        return variable.element(reference.name, subscripts)

    def _address(self, frame: Frame, reference: Reference) -> int:
        return _uniform(self._addresses(frame, reference))

    def _store(self, frame: Frame, target: Reference, value: Value) -> None:
        if (target.name in frame.routine.shapes) != (target.arguments is not None):
            raise NotPlain(self._line, f"it sets {target.name} as a whole array or a function")
        kind = self._variable(frame, target.name).kind
        self._memory[self._address(frame, target)] = convert(value, kind)

    def _load(self, frame: Frame, reference: Reference) -> Value:
        if reference.arguments is None and reference.name in frame.routine.shapes:
            raise NotPlain(self._line, f"it computes with the whole array {reference.name}")
        addresses = self._addresses(frame, reference)
        try:
            if not isinstance(addresses, np.ndarray):
                return self._memory[addresses]
            values = [self._memory[address] for address in addresses]
        except KeyError:
            known = [name for name in frame.routine.kinds if name.isalnum()]
            hint = "" if reference.name in known else suggest(reference.name, known)
            remedy = hint if hint.startswith("Did") else _SET_IT
            raise Misuse(f"{reference.name} has no value here. {remedy}") from None
        if any(isinstance(value.data, Symbol) for value in values):
            return self._memory[_uniform(addresses)]
        return Value(values[0].kind, Symbol(self._graph, np.array([data for _, data in values])))

    def _function_value(self, frame: Frame, call: Reference) -> Value:
        name, arguments = call.name, call.arguments or ()
        if name in self._frames or name not in INTRINSICS:
            self._call(frame, call)
            return self._load(self._frames[name], Reference(name))
        function, arity = INTRINSICS[name]
        if len(arguments) != (arity or max(len(arguments), 2)):
            raise Misuse(f"{name} takes {arity or 'two or more'} arguments. Correct the call.")
        return function(*(self._evaluate(frame, argument) for argument in arguments))

    def _call(self, caller: Frame, call: Reference) -> None:
        name, arguments, line = call.name, call.arguments or (), self._line
        if name not in self._frames:
            raise Misuse(
                f"{name} is neither a known intrinsic nor a routine in this file, and imported"
                " functions cannot be used. Correct the name, append its Fortran, or use"
                " --backend pycutest for a newer intrinsic."
            )
        if name in self._running:
            raise NotPlain(line, f"{name} calls itself")
        frame = self._frames[name]
        if len(arguments) != len(frame.routine.arguments):
            raise Misuse(
                f"{name} takes {len(frame.routine.arguments)} arguments. Correct the call."
            )
        self._spend(len(arguments) // 4)
        self._bind(frame, [self._passed(caller, argument) for argument in arguments])
        self._running.append(name)
        self._execute(frame, 0, len(frame.routine.statements))
        self._running.pop()
        self._line = line

    def _passed(self, frame: Frame, argument: Expression) -> Variable:
        """Arguments pass by reference, so any other expression gets an address of its own."""
        if isinstance(argument, Reference) and (
            argument.arguments is None or argument.name in frame.routine.shapes
        ):
            return Variable(self._address(frame, argument), frame.routine.kind(argument.name))
        value, address = self._evaluate(frame, argument), self._allocate(1)
        self._memory[address] = value
        return Variable(address, value.kind)

    def _bind(self, frame: Frame, passed: list[Variable]) -> None:
        """Scalars come first, since they may give the arrays' sizes."""
        routine = frame.routine
        pairs = zip(routine.arguments, passed, strict=True)
        for name, variable in sorted(pairs, key=lambda pair: pair[0] in routine.shapes):
            if variable.kind != routine.kind(name):
                raise NotPlain(self._line, f"{routine.name} gets its {name} in another type")
            frame.variables[name] = self._shaped(frame, name, variable.address)


def _uniform(number: np.ndarray | int) -> int:
    """Members of a family that differ in it need tapes of their own."""
    if not isinstance(number, np.ndarray):
        return number
    if (number != number[0]).any():
        raise NotUniform(number)
    return int(number[0])
