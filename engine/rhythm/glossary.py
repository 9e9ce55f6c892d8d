"""The title and meaning of each measure, for tables and tooltips."""

HRV = {
    "n": ("Intervals", "How many intervals are present."),
    "mean_ms": ("Mean (ms)", "The mean interval."),
    "sdnn_ms": ("SDNN (ms)", "The standard deviation of the intervals."),
    "rmssd_ms": ("RMSSD (ms)", "The root mean square of the changes between successive intervals."),
    "sd1_ms": ("SD1 (ms)", "The Poincaré plot's width: variability from beat to beat."),
    "sd2_ms": ("SD2 (ms)", "The Poincaré plot's length: slower variability."),
    "sd1_sd2": ("SD1/SD2", "Beat-to-beat variability over slower variability."),
    "dfa_alpha1": ("DFA α1", "How fluctuations grow over 4 to 11 beats; noise gives about 0.6."),
    "dfa_alpha2": ("DFA α2", "How fluctuations grow over 12 to 64 beats; noise gives 0.5."),
    "apen": ("ApEn", "Approximate entropy: how unpredictable an interval is from the two before."),
    "sampen": ("SampEn", "Sample entropy: like ApEn, but no run counts as matching itself."),
}
