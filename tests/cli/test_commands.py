import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

import infmax

TREE = "source,target,probability\na,b,0.5\na,c,0.5\nd,e,0.25\n"


def timeless(result):
    return json.loads(json.dumps({name: value for name, value in result.items() if name != "seconds"}))


def test_the_json_has_the_promised_fields(cli):
    result = cli("select --k 3 --json").json
    assert result["format_version"] == 1 and result["graph"]["nodes"] == 3000
    assert [type(seed) for seed in result["seeds"]] == [str] * 3 and len(result["gains"]) == 3
    spread, guarantee = result["spread"], result["guarantee"]
    assert set(spread) == {"estimate", "dmp", "lower", "upper", "exact", "converged", "simulated"}
    assert set(spread["simulated"]) == {"mean", "low", "high", "runs"}
    assert spread["lower"] < spread["estimate"] < spread["upper"] < guarantee["optimum_upper"]
    assert 0 < guarantee["ratio_without_sampling"] < guarantee["ratio"] < 1
    assert result["oracle_calls"] > 0 and set(result["seconds"]) >= {"load", "select", "evaluate"}


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("select --k 3 --exclude 4,8", lambda graph, **o: infmax.select(graph, k=3, exclude=[4, 8], **o)),
        ("estimate --seeds 1,2 --model lt", lambda graph, **o: infmax.estimate(graph, [1, 2], model="lt", **o)),
        ("allocate --budget 2 --cap 0.5", lambda graph, **o: infmax.allocate(graph, budget=2, cap=0.5, **o)),
    ],
)
def test_the_command_line_and_the_api_agree(cli, line, call):
    printed = cli(f"{line} --p uniform:0,0.005 --horizon 4 --runs 200 --random-seed 7 --json").json
    called = call(infmax.demo_graph(p="uniform:0,0.005", random_seed=7), horizon=4, runs=200, random_seed=7)
    assert timeless(printed) == timeless(called.to_dict())


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("select --k 2", ["1  a     2.00", "2  d     1.25", "3.25, seeds included, exactly", "of the best"]),
        ("select --k 1 --uncertainty 0.5", ["low", "1.50", "high", "2.50"]),
        ("select --budget 1 --nodes nodes.csv --default-cost 1", ["1  d", "Spent          1 of 1"]),
        ("select --k 1 --model threshold", ["1  a", "Expected reach 3.00"]),
        ("estimate --seeds a", ["Expected reach 2.00", "b                         50.0%"]),
        ("estimate --seeds a --method mc --runs 50", ["50 cascades"]),
        ("allocate --budget 1 --cap 0.5", ["a     0.500", "by degree"]),
        ("compare --k 2 --methods auto,random", ["best", "beyond noise"]),
        ("info", ["5 nodes, 3 arcs", "0.25 to 0.5", "the largest has 3 nodes"]),
    ],
)
def test_text_output(cli, write, line, words):
    write("net.csv", TREE), write("nodes.csv", "node,cost\na,5")
    ran = cli(line, "net.csv")
    assert ran.status == 0 and "--undirected" in ran.err
    for word in ["Probabilities  column", *words]:
        assert word in ran.out


def test_the_demo_says_what_it_is(cli):
    assert "generated demo" in cli("info").out


@pytest.mark.parametrize("kind", ["json", "csv"])
@pytest.mark.parametrize("line", ["select --k 3", "allocate --budget 2 --cap 0.4"])
def test_a_saved_result_goes_straight_into_estimate(cli, line, kind):
    chosen = cli(f"{line} --horizon 3 --runs 300 --json --out saved.{kind}").json
    assert cli(f"estimate --seeds-file saved.{kind} --horizon 3 --runs 300 --json").json["spread"] == chosen["spread"]


@pytest.mark.parametrize(
    ("line", "nodes", "words"),
    [
        ("select nte.csv", "", "Did you mean 'net.csv'"),
        ("select net.csv --k 6", "", "5 nodes"),
        ("select net.csv --k 0", "", "--k"),
        ("select net.csv --k x", "", "--k"),
        ("select net.csv --k 1 --budget 1", "", "one of them"),
        ("select net.csv --method celf", "", "dmp-celf"),
        ("select net.csv --p 1.5", "", "from 0 to 1"),
        ("select net.csv --p nan", "", "from 0 to 1"),
        ("select net.csv --horizon soon", "", "inf"),
        ("select net.csv --directed --undirected", "", "contradict"),
        ("select net.csv --include a --exclude a", "", "'a' is in both"),
        ("select net.csv --k 1 --include a,b", "", "Raise --k"),
        ("select net.csv --budget 0.5", "", "buys nothing"),
        ("select net.csv --budget 3", "node,cost\na,-1", "line 2: the cost '-1' is not a finite number of 0 or more"),
        ("select net.csv --budget 3", "node,cost\nz,1", "line 2: The node 'z'"),
        ("select net.csv --model threshold --method dmp-celf", "", "not submodular"),
        ("select net.csv --theta 0.3", "", "--model threshold"),
        ("select net.csv --uncertainty 2", "", "--uncertainty"),
        ("select net.csv --model lt --undirected --p 0.6", "", "node 'a' sum to 1.2"),
        ("estimate net.csv", "", "--seeds"),
        ("estimate net.csv --seeds a,z", "", "'z' is not a node"),
        ("allocate net.csv --budget 3 --cap 0.5", "", "cannot absorb"),
        ("allocate net.csv --budget 0", "", "buys nothing"),
        ("allocate net.csv --budget 1 --model threshold", "", "not submodular"),
        ("compare net.csv --methods auto,dgree", "", "Did you mean 'degree'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, write, line, nodes, words):
    write("net.csv", TREE)
    cli(line, *(["--nodes", write("nodes.csv", nodes)] if nodes else [])).refused(words)


def test_help_loads_no_numerical_library():
    script = "import sys; from infmax.cli.main import execute; execute(['--help']); sys.exit('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "select" in done.stdout


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.slow
def test_ctrl_c_ends_long_work_with_130_and_saves_nothing(tmp_path):
    line = "-m infmax estimate --seeds 4 --method mc --runs 100000000 --out reach.json"
    screen, terminal = os.openpty()  # progress is shown only on a terminal
    pytest.importorskip("termios").tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen([sys.executable, *line.split()], cwd=tmp_path, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"Simulating" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # the terminal closes with the process
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"Traceback" not in shown
    assert process.returncode == 130 and not list(tmp_path.iterdir())


def test_a_plain_command_imports_nothing_that_only_other_work_needs():
    program = "import sys; from infmax.cli.main import execute; execute(['info']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "numba" in loaded and {"pydantic", "matplotlib", "jinja2", "igraph"}.isdisjoint(loaded)


def test_every_command_takes_jobs(cli, write):
    write("net.csv", "a,b"), write("log.csv", "cascade,node,step\n1,a,0\n1,b,1")
    for line in ("learn net.csv --log log.csv", "info net.csv"):
        assert cli(f"{line} --jobs 1").status == 0
        cli(f"{line} --jobs 0").refused("--jobs")


def test_a_label_has_a_stated_limit_and_is_shown_in_short(cli, write):
    write("long.csv", f"a,b\nb,{'x' * 100_000}"), write("longer.csv", f"a,b\nb,{'x' * 100_001}")
    assert len(cli("info long.csv").out) < 2000
    cli("info longer.csv").refused("limit of 100,000")
