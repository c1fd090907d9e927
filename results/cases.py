"""The presets whose rates and capacities are measured."""

# The constraint with any options, and the best published figure that we know of.
CASES = {
    "hard-square": ("code", 0.587277, "Roth, Siegel and Wolf, ISIT 2000"),
    "kings": ("capacity", 0.4250768, "OEIS A063443"),
    "no-isolated-bits": None,
    "colouring:3": ("capacity", 0.6225562, "Lieb's square ice"),
    "rll:2,inf": None,
    "rll:0,2": None,
    "rll:1,3": None,
    "rll:1,7": None,
    "rll:2,7": None,
    "rll:2,4": None,
    "rll:h=1,3:v=0,2": None,
    "flash:4": None,
    "flash:8": None,
    "flash:16": None,
    "tdmr:square": None,
    "tdmr:t": None,
    "tdmr:plus --width 3": None,
    "tdmr:t --width 3": ("code", 0.8267, "OT-LOCO: Guzel, Özbayrak, Calderbank and Hareedy, arXiv 2307.12720"),
}
