"""Li, Nanya, Shen, Chin and Zhang's Figures 3 to 9, with half of the objects media."""

from itertools import product
from pathlib import Path

from evidence import Results
from papers.li import CHECK_QUESTIONS, GAINS, LATENCY, PER_BYTE, POLICIES, RIVALS, SAVING
from readings import under

from .drawing import Panel, grid, save

SWEEPS = {
    "cache-size": ("percent", {3: SAVING, 4: LATENCY, 5: PER_BYTE, 6: "hit_ratio"}),
    "skew": ("alpha", {7: SAVING, 8: PER_BYTE, 9: "hit_ratio"}),
}


def draw(results: Results, folder: Path) -> None:
    readings = list(product(*CHECK_QUESTIONS.values()))
    for sweep, (x, metrics) in SWEEPS.items():
        figure, rows = grid(len(readings), len(metrics))
        experiments = [sweep, "total"] if sweep == "cache-size" else [sweep]
        for row, reading in zip(rows, readings, strict=True):
            runs = under(results, CHECK_QUESTIONS, reading).where(experiment=experiments, media=0.5)
            for axes, (number, metric) in zip(row, metrics.items(), strict=True):
                panel = Panel(axes, f"Fig. {number}: {', '.join(reading)}", x, metric)
                if x == "percent":
                    panel.spread(runs.frame[x].unique().to_list())
                for colour, (name, where) in enumerate(POLICIES.items()):
                    if not runs.where(**where).frame.is_empty():
                        panel.curve(runs.where(**where), name, colour)
                for colour, rival in enumerate(RIVALS if metric == SAVING else []):
                    label = f"MOR, by the paper's mean gain on {rival}"
                    factor = 1 + GAINS[sweep][colour]
                    panel.stated_gain(runs.where(**POLICIES[rival]), factor, label, colour)
        save(figure, folder / f"li-{sweep}.png", 3)
