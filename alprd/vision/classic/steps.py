"""The names of the classic engine's methods. The defaults measured best on held-out photos."""

from collections.abc import Mapping

METHODS = {
    "locate": ("ranked", "clipping", "correlation"),
    "straighten": ("hough", "none"),
    "clean": ("both", "none", "diffusion", "clahe"),
    "binarise": (
        *("hybrid", "otsu", "local_otsu", "edge", "local_edge"),
        *("share", "sauvola", "canny_block", "median"),
    ),
    "segment": ("contours", "projection"),
    "classify": ("cnn", "binary_cnn", "perceptron", "blocks", "projections"),
    "correct": ("patterns", "none"),
}


def choose_steps(named: Mapping[str, str]) -> dict[str, str]:
    """Every step's method: the named one, or else its first. Raises ValueError."""
    for step, method in named.items():
        if step not in METHODS:
            raise ValueError(f'unknown step "{step}"; the steps are {", ".join(METHODS)}')
        if method not in METHODS[step]:
            raise ValueError(f'{step} has no method "{method}"; use {", ".join(METHODS[step])}')
    return {step: named.get(step, methods[0]) for step, methods in METHODS.items()}
