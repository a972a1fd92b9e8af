"""Named public networks: found in a data folder, or downloaded once into the user's cache."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from infmax.api.reading import read_graph
from infmax.errors import InputError, printable

SNAP = "https://snap.stanford.edu/data/"


@dataclass(frozen=True)
class Dataset:
    file: str
    nodes: int
    arcs: int
    undirected: bool | None = None
    at_snap: bool = True


DATASETS = {
    "uc-irvine": Dataset("CollegeMsg.txt.gz", 1899, 20_296),
    "grqc": Dataset("ca-GrQc.txt.gz", 5242, 28_968),
    "gnutella": Dataset("p2p-Gnutella31.txt.gz", 62_586, 147_892),
    "amazon": Dataset("amazon0302.txt.gz", 262_111, 2 * 899_792, undirected=True),
    "wiki-vote": Dataset("wiki-Vote.txt.gz", 7115, 103_689),
    "facebook": Dataset("facebook_combined.txt.gz", 4039, 176_468, undirected=True),
    "enron": Dataset("email-Enron.txt.gz", 36_692, 367_662),
    "epinions": Dataset("soc-Epinions1.txt.gz", 75_879, 508_837),
    "nethept": Dataset("hep.txt", 15_233, 62_752, undirected=True, at_snap=False),
    "internet": Dataset("as-22july06.gml", 22_963, 96_872, at_snap=False),
}


def _cache() -> Path:
    return Path(platformdirs.user_cache_dir("infmax")) / "data"


def find_dataset(name: str, data_dir: Path | None) -> Path | None:
    """A copy on this machine, in any letter case, packed or not."""
    stem = DATASETS[name].file.lower().removesuffix(".gz")
    for folder in filter(None, (data_dir, _cache())):
        for path in sorted(folder.iterdir()) if folder.is_dir() else ():
            if path.name.lower() in (stem, f"{stem}.gz"):
                return path
    return None


def _download(name: str, data_dir: Path | None) -> Path:
    import pooch

    dataset, mirror = DATASETS[name], os.environ.get("INFMAX_MIRROR")
    where = f"in {printable(data_dir)}" if data_dir else "in a folder, and name that with --data-dir or INFMAX_DATA"
    if not dataset.at_snap and not mirror:
        raise InputError(f"The data set {name} has no fixed address to download it from. Put {dataset.file} {where}.")
    url = f"{(mirror or SNAP).rstrip('/')}/{dataset.file}"
    pooch.get_logger().setLevel("WARNING")  # it would ask for a checksum; the counts are checked instead
    try:
        return Path(pooch.retrieve(url, None, dataset.file, _cache(), downloader=pooch.HTTPDownloader(timeout=30)))
    except (OSError, ValueError) as error:
        raise InputError(
            f"The data set {name} could not be downloaded ({type(error).__name__}). "
            f"Get {printable(url)} some other way, and put {dataset.file} {where}."
        ) from None


def obtain_dataset(name: str, data_dir: Path | None) -> Path:
    """The path of a copy that has the right node and arc counts."""
    dataset, found = DATASETS[name], find_dataset(name, data_dir)
    path = found or _download(name, data_dir)
    try:
        graph = read_graph(path, undirected=dataset.undirected, p="wc")
        if (graph.nodes, graph.arcs) != (dataset.nodes, dataset.arcs):
            raise InputError(
                f"{printable(path)} has {graph.nodes:,} nodes and {graph.arcs:,} arcs, but the data set {name} has "
                f"{dataset.nodes:,} and {dataset.arcs:,}. Replace the file, or list it in the config under file."
            )
    except InputError:
        if not found:
            path.unlink()
        raise
    return path
