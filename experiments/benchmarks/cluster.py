"""What a solve sends to a Dask cluster, on worker processes of this machine.

From the repository's root: python -m experiments.benchmarks.cluster
"""

import pickle
import sys
import time
from unittest import mock

import distributed

import rrsets
from experiments.benchmarks.generated import heavy_tailed_edges
from experiments.benchmarks.settings import parser_for
from experiments.refreshing import ROOT, fill, markdown_table
from rrsets._engine.diffusion.layout import layout_for
from rrsets._engine.run.executors import ClusterExecutor

USERS, EDGES, WORKERS = 1_000_000, 10_000_000, 2


def main():
    arguments = parser_for(__doc__, scenarios=False).parse_args()
    network = rrsets.Network.from_edges(*heavy_tailed_edges(USERS, EDGES))
    seeds = network.users[-40:]
    problem = rrsets.Problem(
        network, {"m": seeds[:20]}, positive={"p": seeds[20:]}, priority="random"
    )
    graph = problem._instance.graph

    laid_out, layout_seconds = timed(
        lambda: (*layout_for(graph).outward(), *layout_for(graph).inward())
    )
    sent = len(pickle.dumps(problem._instance))
    # The out-edges' targets are the graph's own array.
    resident = sent + sum(array.nbytes for array in laid_out) - graph.targets.nbytes
    local, local_seconds = timed(lambda: rrsets.solve(problem, 20, workers=WORKERS))

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=WORKERS, **options) as cluster,
        cluster.get_client() as client,
    ):
        executor, delivery_seconds = timed(lambda: ClusterExecutor(problem._instance, client))
        trips = [timed(lambda: executor.submit(nothing)())[1] for _ in range(50)]
        executor.close()
        traffic = Traffic()
        with mock.patch.object(ClusterExecutor, "submit", traffic.counting(ClusterExecutor.submit)):
            remote, remote_seconds = timed(lambda: rrsets.solve(problem, 20, scheduler=client))
    if remote != local:
        sys.exit("The cluster's plan differs from the local one.")

    rows = [
        ["Sent to each worker, once", f"{sent / graph.n_edges:.1f} bytes an edge"],
        [
            "Held by each worker, less its threads' scratch",
            f"{resident / graph.n_edges:.1f} bytes an edge",
        ],
        [f"Delivery to {WORKERS} workers", f"{delivery_seconds:.1f} s"],
        ["Laying out the edges, on each worker", f"{layout_seconds:.1f} s"],
        ["Jobs in one solve", f"{traffic.jobs:,}"],
        ["Their arguments and results", f"{traffic.size / 1e6:.0f} MB"],
        ["The round trip of an empty job", f"{sorted(trips)[25] * 1e3:.0f} ms"],
        [f"The solve on {WORKERS} threads", f"{local_seconds:.1f} s"],
        [f"The same plan on {WORKERS} Dask workers", f"{remote_seconds:.1f} s"],
    ]
    block = markdown_table(["Measure", "Value"], rows)
    print(block)
    if arguments.update:
        fill(ROOT / "docs/cluster.md", {"measured": block})


class Traffic:
    jobs = size = 0

    def counting(self, submit):
        def counted_submit(executor, task):
            wait = submit(executor, task)

            def counted_wait():
                result = wait()
                self.jobs, self.size = (
                    self.jobs + 1,
                    self.size + len(pickle.dumps((task, result))),
                )
                return result

            return counted_wait

        return counted_submit


def nothing(workspace):
    return None


def timed(call):
    start = time.perf_counter()
    return call(), time.perf_counter() - start


if __name__ == "__main__":
    main()
