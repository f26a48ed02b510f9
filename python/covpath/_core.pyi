"""Each operation of the core: its name, the record that it takes, and the one that it gives."""

from collections.abc import Callable
from typing import Any, Literal, Never, TypeAlias, overload

from ._engine import records as r

__version__: str
# How the core's messages spell options, in every call.
wording: r.Wording

# Called now and then with the work done and the total. If it raises, the operation ends.
_Watch: TypeAlias = Callable[[float, int], None]
_Schedule: TypeAlias = Callable[[r.Question], r.Answer]

@overload
def call(op: Literal["defaults"], args: dict[str, Never], watch: _Watch = ..., /) -> r.Defaults: ...
@overload
def call(op: Literal["path"], args: r.Request, watch: _Watch = ..., /) -> r.Outcome: ...
@overload
def call(op: Literal["update"], args: r.Update, watch: _Watch = ..., /) -> r.Outcome: ...
@overload
def call(op: Literal["grid"], args: r.Request, watch: _Watch = ..., /) -> r.Grid: ...
@overload
def call(op: Literal["check"], args: r.Fit, watch: _Watch = ..., /) -> r.Outcome: ...
@overload
def call(op: Literal["inverses"], args: r.Solved, watch: _Watch = ..., /) -> r.Inverses: ...
@overload
def call(
    op: Literal["partial_correlations"], args: r.Solved, watch: _Watch = ..., /
) -> r.PathEdges: ...
@overload
def call(op: Literal["losses"], args: r.HeldOut, watch: _Watch = ..., /) -> r.Losses: ...
@overload
def call(
    op: Literal["random_precision"], args: r.Recipe, watch: _Watch = ..., /
) -> r.RandomPrecision: ...
@overload
def call(op: Literal["layout"], args: r.Graph, watch: _Watch = ..., /) -> r.Positions: ...
@overload
def call(op: Literal["streams"], args: r.Request, /) -> r.Plan: ...
@overload
def call(op: Literal["summarise"], args: r.Chunk, /) -> r.Summary: ...
@overload
def call(op: Literal["merge"], args: r.Merger, /) -> r.Summary: ...
@overload
def call(op: Literal["rules"], args: dict[str, Never], /) -> r.Rules: ...
@overload
def call(
    op: Literal["network", "choose"], args: r.Request, watch: _Watch, schedule: _Schedule, /
) -> r.Chosen: ...
@overload
def call(
    op: Literal["study"], args: r.Request, watch: _Watch, schedule: _Schedule, /
) -> r.Study: ...
@overload
def call(
    op: Literal["edge_tests"], args: r.Request, watch: _Watch, schedule: _Schedule, /
) -> r.Tested: ...
@overload
def call(op: Literal["resample"], args: r.Batch, watch: _Watch = ..., /) -> r.Replicates: ...
@overload
def call(
    op: Literal["centrality"], args: r.CentralityRequest, watch: _Watch = ..., /
) -> dict[str, r.Floats]: ...
@overload
def call(
    op: Literal["community_graph", "communities", "differences", "page"],
    args: dict[str, Any],
    watch: _Watch = ...,
    schedule: _Schedule = ...,
    /,
) -> dict[str, Any]: ...
@overload
def call(
    op: Literal["fit_joint", "estimate_joint", "validate_joint"],
    args: r.JointRequest,
    watch: _Watch = ...,
    /,
) -> Any: ...
@overload
def call(op: Literal["check_joint"], args: r.JointRecord, /) -> dict[str, Never]: ...
@overload
def call(op: Literal["joint_edges"], args: r.JointRecord, /) -> r.JointEdges: ...
@overload
def call(op: Literal["matrix"], args: r.Problem, /) -> dict[str, r.Floats]: ...
