"""SMT-LIB sorts. A parametric datatype becomes one plain datatype for each way that it is used."""

from __future__ import annotations

from clpbase import limits
from clpbase.errors import suggestion
from clpbase.records import dataclass
from clpbase.source import Source
from clpcheck.frontend.smtlib import strings
from clpcheck.frontend.smtlib.sexpr import Sexpr, parse
from clpcheck.logic.arithmetic import add
from clpcheck.logic.build import fold
from clpcheck.logic.graphs import reachable
from clpcheck.logic.signature import MAX_WIDTH, SortError
from clpcheck.logic.sorts import BOOL, INT, REAL, Constructor, Sort, array, bitvec, parts, uninterpreted
from clpcheck.logic.terms import Term

INSTANCES = 1000  # a datatype that uses itself at ever larger parameters has no end


@dataclass(eq=False)
class Template:
    name: Sexpr
    parameters: list[str]
    constructors: list[tuple[str, list[tuple[str, Sexpr]]]]  # each with its selectors and their sorts


def _instance_name(key: tuple[str, tuple[Sort, ...]]) -> str:
    from clpcheck.smt.printer import Printer

    text, (name, arguments) = Printer(verbatim=True), key
    written = ["String" if strings.is_string(sort) else text.sort(sort) for sort in arguments]
    return f"({' '.join([text.name(key, name), *written])})" if arguments else name


class Sorts:
    def __init__(self) -> None:
        self.templates: dict[str, Template] = {}
        self.aliases: dict[str, tuple[list[str], Sexpr]] = {}
        self.instances: dict[tuple[str, tuple[Sort, ...]], Sort] = {}
        self.constructors: dict[str, Template] = {}
        self.selectors: set[str] = set()
        self.uninterpreted: dict[str, int] = {}  # with the number of parameters
        self.groups: dict[str, list[str]] = {}  # for each datatype, those that were declared with it
        self._expanded: dict[tuple[str, tuple[Sort, ...]], Sort] = {}

    @property
    def in_use(self) -> list[Sort]:
        """The sorts that a certificate may name."""
        return list(self.instances.values())

    @property
    def string(self) -> Sort:
        return self.instances.setdefault((strings.NAME, ()), strings.strings())

    def _claim(self, name: Sexpr) -> str:
        if name.symbol() in (
            *self.templates,
            *self.aliases,
            *self.uninterpreted,
            "Bool",
            "Int",
            "Real",
            "Array",
        ):
            raise name.error(f"the sort {name.text} is already declared")
        return name.text

    def alias(self, name: Sexpr, parameters: Sexpr, body: Sexpr) -> None:
        names = [p.symbol() for p in parameters.list()]
        self.sort(body, dict.fromkeys(names, INT))  # so that it cannot refer to itself
        self.aliases[self._claim(name)] = names, body

    def declare_sort(self, name: Sexpr, parameters: int) -> None:
        self.uninterpreted[self._claim(name)] = parameters

    def declare_list(self) -> None:
        """Z3 has this datatype built in. A file that has taken any of its names means its own."""
        if not {"List", "nil", "insert"} & {
            *self.templates,
            *self.aliases,
            *self.uninterpreted,
            *self.constructors,
        }:
            name, *constructors = parse(Source("Z3's List", "List nil (insert (head T) (tail (List T)))"))
            self.declare([(name, ["T"], constructors)])

    def declare(self, declarations: list[tuple[Sexpr, list[str], list[Sexpr]]]) -> None:
        """Datatypes that may refer to each other: name, parameters and constructors of each."""
        made = []
        for name, parameters, constructors in declarations:
            template = self.templates[self._claim(name)] = Template(name, parameters, [])
            made.append(template)
            for constructor in constructors:
                head, *fields = constructor.list(1) if constructor.items is not None else [constructor]
                pairs = [(f.list(2, 2)[0].symbol(), f.list(2, 2)[1]) for f in fields]
                if self.constructors.setdefault(head.symbol(), template) is not template or head.text in dict(
                    template.constructors
                ):
                    raise head.error(f"the constructor {head.text} is already declared")
                template.constructors.append((head.text, pairs))
                self.selectors.update(selector for selector, _ in pairs)
        self.groups |= {template.name.text: [other.name.text for other in made] for template in made}
        in_use = dict(self.instances)
        for template in made:
            self._require_values(self.instance(template, (INT,) * len(template.parameters)), template.name)
        self.instances, self._expanded = in_use, {}  # those were only trials
        for template in made:
            if not template.parameters:
                self.instance(template, ())

    def _require_values(self, sort: Sort, at: Sexpr) -> None:
        inhabited: set[Sort] = set()

        def has_values(s: Sort) -> bool:
            return s in inhabited if s.kind == "data" else all(has_values(part) for part in s.parts)

        while more := [
            s
            for s in self.instances.values()
            if s not in inhabited and any(all(has_values(f) for f in c.fields) for c in s.constructors)
        ]:
            inhabited.update(more)
        if sort not in inhabited:
            raise at.error(f"the datatype {at.text} has no finite value")

    def instance(self, template: Template, arguments: tuple[Sort, ...]) -> Sort:
        key = template.name.text, arguments
        if key not in self.instances:
            if len(self.instances) > INSTANCES + len(self.templates):
                raise template.name.error("this datatype is used at ever more sorts")
            sort = self.instances[key] = Sort("data", _instance_name(key))
            scope = dict(zip(template.parameters, arguments))
            for constructor, fields in template.constructors:
                sorts = tuple([self.sort(f, scope) for _, f in fields])
                sort.constructors.append(Constructor(constructor, sort, sorts, tuple(s for s, _ in fields)))
        return self.instances[key]

    def sort(self, e: Sexpr, scope: dict[str, Sort] | None = None) -> Sort:
        scope = scope or {}
        head, *rest = e.list(2) if e.items is not None else [e]
        name = head.symbol()
        if name == "_" and len(rest) == 2 and rest[0].text == "BitVec":
            if not 0 < rest[1].numeral() <= MAX_WIDTH:
                raise rest[1].error(f"a width must be between 1 and the limit of {MAX_WIDTH}")
            return bitvec(rest[1].numeral())
        plain = {"Bool": BOOL, "Int": INT, "Real": REAL} | scope
        if name in plain and not rest:
            return plain[name]
        arguments = tuple([self.sort(arg, scope) for arg in rest]) if name != "_" else ()
        if sum(len(argument.name) for argument in arguments) > limits.SORT_LENGTH:
            raise e.error(
                f"written out, this sort is longer than the limit of {limits.SORT_LENGTH} characters"
            )
        if name == "Array" and len(arguments) == 2:
            return array(*arguments)
        if name in self.aliases and len(arguments) == len(self.aliases[name][0]):
            parameters, body = self.aliases[name]
            if (name, arguments) not in self._expanded:
                self._expanded[name, arguments] = self.sort(body, dict(zip(parameters, arguments)))
            return self._expanded[name, arguments]
        if self.uninterpreted.get(name) == len(arguments):
            key = name, arguments
            return self.instances.setdefault(key, uninterpreted(_instance_name(key)))
        if name == "List" and len(arguments) == 1:
            self.declare_list()
        if template := self.templates.get(name):
            if not rest and all(p in scope for p in template.parameters):  # the older syntax leaves them out
                arguments = tuple(scope[p] for p in template.parameters)
            if len(arguments) == len(template.parameters):
                return self.instance(template, arguments)
        if (
            name == "String"
            and not rest
            and name not in (*self.templates, *self.aliases, *self.uninterpreted)
        ):
            return self.string
        if name in (*self.templates, *self.aliases, *self.uninterpreted, "Array", *plain):
            raise e.error(f"wrong number of parameters for the sort {name}")
        raise e.error(f"unknown or unsupported sort {name}{suggestion(name, [*plain, *self.templates])}")

    def size(self, term: Term) -> Term:
        """Eldarica's `_size`: the constructors in it, of the datatypes that were declared with its own."""
        names = {sort: name for (name, _), sort in self.instances.items()}
        if names.get(term.sort) not in self.groups:
            raise SortError("expected a datatype")
        inside = [s for s in reachable([term.sort], parts) if names.get(s) in self.groups[names[term.sort]]]
        return add(*[fold("count", c, term) for sort in inside for c in sort.constructors])

    def constructor(self, e: Sexpr, found: list[Sort], result: Sort | None) -> Constructor:
        """The instance of a constructor that suits these arguments, or has this result."""
        template = self.constructors[e.text]
        if result is None:
            scope: dict[str, Sort] = {}
            for (_, field), sort in zip(dict(template.constructors)[e.text], found):
                self._match(field, sort, template.parameters, scope)
            in_use = [sort for (name, _), sort in self.instances.items() if name == template.name.text]
            if len(scope) == len(template.parameters):
                result = self.instance(template, tuple(scope[p] for p in template.parameters))
            elif len(in_use) == 1:  # as Z3 reads a bare `nil`
                result = in_use[0]
            else:
                raise e.error(f"the sort of {e.text} is ambiguous; write (as {e.text} Sort)")
        for constructor in result.constructors:
            if constructor.name == e.text:
                return constructor
        raise e.error(f"sort clash: {e.text} is not a constructor of {result}")

    def _match(self, e: Sexpr, sort: Sort, parameters: list[str], scope: dict[str, Sort]) -> None:
        if e.items is None and e.text in parameters:
            if scope.get(e.text, INT) is INT:  # a numeral may stand for a real
                scope[e.text] = sort
        elif e.items is not None:
            inner = sort.parts or next((args for (_, args), s in self.instances.items() if s is sort), ())
            for part, part_sort in zip(e.items[1:], inner):
                self._match(part, part_sort, parameters, scope)
