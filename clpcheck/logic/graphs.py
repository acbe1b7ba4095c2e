"""Reachability and strongly connected components, without recursion."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> dict[N, None]:
    """The roots and all that they lead to, nearest first."""
    seen = dict.fromkeys(roots)
    queue = list(seen)
    for node in queue:
        for successor in successors(node):
            if successor not in seen:
                seen[successor] = None
                queue.append(successor)
    return seen


def components(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> dict[N, int]:
    """Tarjan's algorithm. Numbers each node's component; no edge leads to a higher number."""
    component: dict[N, int] = {}
    index: dict[N, int] = {}
    low: dict[N, int] = {}
    pending: list[N] = []
    for root in roots:
        path = [] if root in index else [(root, iter(successors(root)))]
        while path:
            node, rest = path[-1]
            if node not in index:
                index[node] = low[node] = len(index)
                pending.append(node)
            for successor in rest:
                if successor not in index:
                    path.append((successor, iter(successors(successor))))
                    break
                if successor not in component:
                    low[node] = min(low[node], index[successor])
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                if low[node] == index[node]:
                    number = len(component)
                    while node not in component:
                        component[pending.pop()] = number
    return component
