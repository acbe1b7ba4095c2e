"""Certified blocks to Python functions, with proofs erased.

A block is `def b(env, *other registers by name)`, and returns the next block with its arguments. A
continuation is the pair `(block, env)`. Every identifier is made up here: a constructor is a global `c1`,
`c2`, ... that holds its name as data, so no text of the program reaches Python's parser.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import count, islice
from typing import Any, TypeAlias

from twam.checker import Certified
from twam.code import (
    ENTRY,
    ENV,
    Binder,
    Close,
    Fail,
    GetStr,
    GetVal,
    Instruction,
    Jmp,
    Mov,
    Operand,
    Proj,
    PushBt,
    PutStr,
    PutTuple,
    PutVar,
    SetVal,
    Succeed,
    UnifyVal,
    UnifyVar,
)

Jump: TypeAlias = tuple[Callable[..., Any], tuple[Any, ...]]

LOOK_AHEAD = 16  # alternatives examined for one push_bt, so that translation stays linear
INLINED_ALTERNATIVES = 2  # copied into a block, where a clash of functors goes straight to them
INLINED_LENGTH = 60  # instructions in such an alternative


def translate(certified: Certified, runtime: dict[str, Any]) -> Jump:
    """Define the blocks in `runtime`, and return the jump to the entry block.

    The code uses these of its names: Var, unify, occurs, trail, push, fail, succeed and answer.
    """
    section = _Section(certified, runtime)
    for label in certified.blocks:
        exec(compile(_function(section, label), "<twam>", "exec"), runtime)
    return runtime[section.functions[ENTRY]], (None,)


class _Section:
    """Identifiers, and what is known of the program as a whole."""

    def __init__(self, certified: Certified, runtime: dict[str, Any]) -> None:
        self.code, self.blocks = certified
        self.constructors = self.code.signature.constructors
        self.functions = {label: f"b{i}" for i, label in enumerate(self.blocks)}
        self.numbers = {name: i for i, name in enumerate(self.constructors)}
        for name, i in self.numbers.items():
            runtime[f"c{i}"], runtime[f"k{i}"] = name, (name,)
        self.shown = {name: i for i, name in enumerate(self.code.query.shown if self.code.query else ())}
        self._parts: dict[str, set[str]] = {name: set() for name in self.code.signature.types}
        for constructor in self.constructors.values():
            self._parts[constructor.result[0]].update(binder.type[0] for binder in constructor.binders)
        self._within: dict[str, set[str]] = {}

    def can_hold(self, outer: str, inner: str) -> bool:
        """Whether a term of one type can have a subterm of another. If not, no occurs check can fire."""
        if outer not in self._within:
            found, todo = {outer}, [outer]
            while todo:
                new = self._parts[todo.pop()] - found
                found |= new
                todo += new
            self._within[outer] = found
        return inner in self._within[outer]

    def hopeless(self, label: str, index: int, constructor: str) -> bool:
        """Whether an alternative, and each that it pushes, fails if part `index` of env has that functor."""
        todo = [label]
        for _ in range(LOOK_AHEAD):
            holds: dict[str, int | str] = {ENV: ENV}  # what is known of a register: env, or its part
            for instruction in self.blocks[todo.pop()].instructions:
                match instruction:
                    case GetStr(register, other):
                        if holds.get(register) == index and other != constructor:
                            break
                    case PushBt(environment, operand) if holds.get(environment) == ENV:
                        todo.append(operand.head)
                    case PushBt() | Jmp() | Succeed():
                        return False
                    case Proj(register, source, part) if holds.get(source) == ENV:
                        holds[register] = part
                    case GetVal() | UnifyVal() | SetVal() | Fail():
                        pass
                    case _:
                        holds.pop(vars(instruction)["register"], None)
            if not todo:
                return True
        return False


def _function(section: _Section, label: str) -> str:
    body = _Body(section, label, count(), {})
    parameters = [body.assign(name) for name in _convention(section.code.blocks[label].type.registers)]
    return "\n".join(
        [f"def {section.functions[label]}({', '.join(parameters)}):", *_indent(body.translate())]
    )


class _Body:
    """The lines of one block. Each value gets a local of its own, so mov costs nothing."""

    def __init__(
        self, section: _Section, label: str, numbers: Iterator[int], tuples: dict[str, list[str]]
    ) -> None:
        self.section, self.label, self.numbers = section, label, numbers
        self.instructions = section.blocks[label].instructions
        self.lines: list[str] = []
        self.registers: dict[str, str] = {}
        self.tuples = tuples  # those not allocated until they are used: an expression, and its parts
        self.origin: dict[str, tuple[str, int]] = {}  # of a local: a tuple that it is part of, and its index
        self.inlines = INLINED_ALTERNATIVES

    def translate(self) -> list[str]:
        rest = iter(enumerate(self.instructions))
        for position, instruction in rest:
            self._instruction(instruction, position, (following for _, following in rest))
        return self.lines

    def _emit(self, *lines: str) -> None:
        self.lines += lines

    def assign(self, register: str) -> str:
        self.registers[register] = f"v{next(self.numbers)}"
        return self.registers[register]

    def _value(self, operand: Operand) -> str:
        function = self.section.functions.get(operand.head)
        return f"({function}, None)" if function else self.registers[operand.head]

    def _instruction(self, instruction: Instruction, position: int, rest: Iterator[Instruction]) -> None:
        registers = self.registers
        match instruction:
            case PutVar(register, variable):
                self._emit(f"{self.assign(register)} = Var(trail.depth)", *self._record(register, variable))
            case PutStr(register, constructor):
                self._put_str(register, constructor, rest)
            case GetStr(register, constructor):
                self._get_str(register, constructor, rest)
            case GetVal(left, right):
                self._emit(_unify(registers[left], registers[right]))
            case PutTuple(register, size):
                self._put_tuple(
                    register, [registers[i.register] for i in islice(rest, size) if isinstance(i, SetVal)]
                )
            case Proj(register, source, index):
                whole = registers[source]
                if whole in self.tuples:
                    registers[register] = self.tuples[whole][index - 1]
                else:
                    self._emit(f"{self.assign(register)} = {whole}[{index - 1}]")
                self.origin[registers[register]] = whole, index
            case Mov(register, operand):
                registers[register] = self._value(operand)
            case Close(register, environment, operand):
                closure = _tuple([self.section.functions[operand.head], registers[environment]])
                self._emit(f"{self.assign(register)} = {closure}")
            case PushBt(environment, operand):
                self._push_bt(registers[environment], operand.head, self.instructions[position + 1])
            case Jmp(operand):
                self._jmp(operand)
            case Succeed():
                self._emit("return succeed()")
            case Fail():
                self._emit("return fail()")

    def _put_tuple(self, register: str, parts: list[str]) -> None:
        whole = _tuple(parts)
        if all(part.isidentifier() for part in parts):  # or else expressions could nest without bound
            self.registers[register], self.tuples[whole] = whole, parts
        else:
            self._emit(f"{self.assign(register)} = {whole}")
        self.origin.update((part, (self.registers[register], index)) for index, part in enumerate(parts, 1))

    def _record(self, register: str, variable: Binder) -> list[str]:
        """The entry block hands the cells of the query's variables to the machine."""
        if self.label == ENTRY and variable.name in self.section.shown:
            return [f"answer[{self.section.shown[variable.name]}] = {self.registers[register]}"]
        return []

    def _spine(
        self, constructor: str, rest: Iterator[Instruction]
    ) -> tuple[list[str], list[bool], list[str]]:
        """The local of each argument, whether unify_var made it, and the lines for after the spine."""
        arguments, fresh, after = [], [], []
        for instruction in islice(rest, len(self.section.constructors[constructor].binders)):
            assert isinstance(instruction, UnifyVar | UnifyVal)
            if isinstance(instruction, UnifyVar):
                self.assign(instruction.register)
                after += self._record(instruction.register, instruction.variable)
            arguments.append(self.registers[instruction.register])
            fresh.append(isinstance(instruction, UnifyVar))
        return arguments, fresh, after

    def _structure(self, constructor: str, arguments: list[str]) -> str:
        number = self.section.numbers[constructor]
        return _tuple([f"c{number}", *arguments]) if arguments else f"k{number}"

    def _put_str(self, register: str, constructor: str, rest: Iterator[Instruction]) -> None:
        target = self.assign(register)
        arguments, fresh, after = self._spine(constructor, rest)
        self._emit(*(f"{argument} = Var(trail.depth)" for argument, new in zip(arguments, fresh) if new))
        self._emit(f"{target} = {self._structure(constructor, arguments)}", *after)

    def _get_str(self, register: str, constructor: str, rest: Iterator[Instruction]) -> None:
        target, declaration = self.registers[register], self.section.constructors[constructor]
        arguments, fresh, after = self._spine(constructor, rest)
        made = dict.fromkeys(argument for argument, new in zip(arguments, fresh) if new)
        read = [f"if {target}[0] != c{self.section.numbers[constructor]}: return fail()"]
        write = [f"{argument} = Var(trail.depth)" for argument in made]
        for position, (argument, binder) in enumerate(zip(arguments, declaration.binders), 1):
            if fresh[position - 1]:
                read.append(f"{argument} = {target}[{position}]")
                continue
            read.append(_unify(f"{target}[{position}]", argument))
            if argument not in made and self.section.can_hold(binder.type[0], declaration.result[0]):
                write.append(f"if occurs({target}, {argument}, trail): return fail()")
        write.append(f"{target}.ref = {self._structure(constructor, arguments)}")
        write.append(f"if {target}.depth < trail.depth: trail.append({target})")
        self._emit(
            _deref(target), f"if type({target}) is tuple:", *_indent(read), "else:", *_indent(write), *after
        )

    def _push_bt(self, environment: str, label: str, following: Instruction) -> None:
        """Look at the functor that the next get_str will meet: often no trail frame is needed."""
        alternative = f"{self.section.functions[label]}, ({environment},)"
        push = f"push((({alternative}), len(trail))); trail.depth += 1"
        if not isinstance(following, GetStr):
            self._emit(push)
            return
        target = self.registers[following.register]
        self._emit(
            _deref(target),
            f"if type({target}) is not tuple: {push}",
            f"elif {target}[0] != c{self.section.numbers[following.constructor]}:",
            *_indent(self._inline(label, environment) or [f"return {alternative}"]),
        )
        whole, index = self.origin.get(target, ("", 0))
        if whole != environment or not self.section.hopeless(label, index, following.constructor):
            self._emit(f"else: {push}")

    def _inline(self, label: str, environment: str) -> list[str]:
        """The alternative's own lines, if that saves a jump and a tuple; otherwise none."""
        body = _Body(self.section, label, self.numbers, self.tuples)
        if not self.inlines or environment not in self.tuples or len(body.instructions) > INLINED_LENGTH:
            return []
        body.registers[ENV], body.inlines = environment, self.inlines - 1
        self.inlines = 0
        return body.translate()

    def _jmp(self, operand: Operand) -> None:
        passed = self.section.blocks[self.label].passed
        function = self.section.functions.get(operand.head)
        if function:
            target, environment = function, "None"
        else:
            target, environment = (f"{self.registers[operand.head]}[{i}]" for i in (0, 1))
        values = [self.registers[name] if name in passed else environment for name in _convention(passed)]
        self._emit(f"return {target}, {_tuple(values)}")


def _convention(registers: Iterable[str]) -> list[str]:
    return [ENV, *sorted(name for name in registers if name != ENV)]


def _tuple(parts: list[str]) -> str:
    return f"({''.join(f'{part}, ' for part in parts)})"


def _indent(lines: list[str]) -> list[str]:
    return [f" {line}" for line in lines]


def _deref(local: str) -> str:
    return f"while type({local}) is not tuple and {local}.ref is not None: {local} = {local}.ref"


def _unify(left: str, right: str) -> str:
    return f"if {left} is not {right} and not unify({left}, {right}, trail): return fail()"
