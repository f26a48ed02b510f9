"""The core's advice names the package's functions and options. This puts it in flags."""

import re

_REWORDINGS = {
    r"lower rho_min_ratio or .* ended the path": "try a smaller one with --rho",
    r"add larger penalties": "try a larger one with --rho",
    r"(?<=try )(a smaller gamma,|a larger (alpha|instability), or) ": "",
    r", or an automatic grid with a smaller max_edges": "",
    r"(?<= )select_(ebic|fwer|stars|cv)\b": r"--select \1",
    r"(?<= )select_size\b": "--n-edges",
    r'(?<= )kind = "(\w+)"': r"--kind \1",
}


def in_flags(message: str) -> str:
    # Quoted text is the user's own, such as a column's name.
    parts = re.split(r"(?<!\w)('[^']*')", message)
    for words, flags in _REWORDINGS.items():
        parts[::2] = [re.sub(words, flags, part) for part in parts[::2]]
    return "".join(parts)
