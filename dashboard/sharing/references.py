"""The sources that the code, the manual and reports cite. docs/references.md is made from these."""

import re

# Each is keyed by a pattern for how a text names it.
METHODS = {
    r"Balogh": "Balogh N, Khor S, Szuszai T, Kecskes I, Fugedi K, Kovacs I, Simon I, Rubicsek S. "
    "Recurrence quantification analysis based on P-P intervals measurement in postinfarction "
    "patients with frequent ventricular ectopy.",
    r"Figueiredo": "de Figueiredo JCB, Furuie SS (2001). Statistical distance of quadtree "
    "partitioned attractors: detecting changes in the behavior of ECG signals. Pages 521–524.",
    r"Iwaniec": "Iwaniec J, Iwaniec M (2017). Heart work analysis by means of recurrence-based "
    "methods.",
    r"Mewett": "Mewett DT, Reynolds KJ, Nazeran H (1999). Recurrence plot features: an example "
    "using ECG. ISSPA '99, Brisbane.",
    r"Yang\W+(s\W+)?2009": "Yang H (2009). Nonlinear Stochastic Modeling and Analysis of "
    "Cardiovascular System Dynamics: Diagnostic and Prognostic Applications. PhD dissertation, "
    "Oklahoma State University.",
}
FURTHER = {
    r"Badilini": "Badilini F (1998). The ISHNE Holter standard output file format. Annals of "
    "Noninvasive Electrocardiology 3(3):263–266.",
    r"Benjamini": "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a "
    "practical and powerful approach to multiple testing. Journal of the Royal Statistical "
    "Society B 57(1):289–300.",
    r"\bCao\b": "Cao L (1997). Practical method for determining the minimum embedding dimension of "
    "a scalar time series. Physica D 110:43–50.",
    r"\bCosta\b": "Costa M, Goldberger AL, Peng CK (2002). Multiscale entropy analysis of complex "
    "physiologic time series. Physical Review Letters 89(6):068102.",
    r"Donner": "Donner RV, Zou Y, Donges JF, Marwan N, Kurths J (2010). Recurrence networks: a "
    "novel paradigm for nonlinear time series analysis. New Journal of Physics 12:033025.",
    r"Dower": "Dower GE, Machado HB, Osborne JA (1980). On deriving the electrocardiogram from "
    "vectorcardiographic leads. Clinical Cardiology 3(2):87–95.",
    r"Floyd": "Floyd RW, Rivest RL (1975). Expected time bounds for selection. Communications of "
    "the ACM 18(3):165–172.",
    r"Fraser": "Fraser AM, Swinney HL (1986). Independent coordinates for strange attractors from "
    "mutual information. Physical Review A 33(2):1134–1140.",
    r"Kennel": "Kennel MB, Brown R, Abarbanel HDI (1992). Determining embedding dimension for "
    "phase-space reconstruction using a geometrical construction. Physical Review A 45(6):3403.",
    r"\bKors\b": "Kors JA, van Herpen G, Sittig AC, van Bemmel JH (1990). Reconstruction of the "
    "Frank vectorcardiogram from standard electrocardiographic leads: diagnostic comparison of "
    "different methods. European Heart Journal 11(12):1083–1092.",
    r"Kraemer": "Kraemer KH, Marwan N (2019). Border effect corrections for diagonal line based "
    "recurrence quantification analysis measures. Physics Letters A 383:125977.",
    r"Lorenz\W+(s\W+)?1963": "Lorenz EN (1963). Deterministic nonperiodic flow. Journal of the "
    "Atmospheric Sciences 20(2):130–141.",
    r"Marwan(,| et al)": "Marwan N, Romano MC, Thiel M, Kurths J (2007). Recurrence plots for the "
    "analysis of complex systems. Physics Reports 438:237–329.",
    r"Tompkins": "Pan J, Tompkins WJ (1985). A real-time QRS detection algorithm. IEEE "
    "Transactions on Biomedical Engineering, issue 3:230–236.",
    r"\bPeng\b|DFA α": "Peng CK, Havlin S, Stanley HE, Goldberger AL (1995). Quantification of "
    "scaling exponents and crossover phenomena in nonstationary heartbeat time series. Chaos "
    "5(1):82–87.",
    r"Pincus|ApEn": "Pincus SM (1991). Approximate entropy as a measure of system complexity. "
    "Proceedings of the National Academy of Sciences 88(6):2297–2301.",
    r"Richman|SampEn": "Richman JS, Moorman JR (2000). Physiological time-series analysis using "
    "approximate entropy and sample entropy. American Journal of Physiology 278(6):H2039–H2049.",
    r"Rössler\W+(s\W+)?1976": "Rössler OE (1976). An equation for continuous chaos. Physics "
    "Letters A 57(5):397–398.",
    r"Schreiber|IAAFT": "Schreiber T, Schmitz A (1996). Improved surrogate data for nonlinearity "
    "tests. Physical Review Letters 77(4):635–638.",
    r"Stridh": "Stridh M, Sörnmo L (2001). Spatiotemporal QRST cancellation techniques for "
    "analysis of atrial fibrillation. IEEE Transactions on Biomedical Engineering 48(1):105–111.",
    r"Takens": "Takens F (1981). Detecting strange attractors in turbulence. In Dynamical Systems "
    "and Turbulence, Warwick 1980. Lecture Notes in Mathematics 898:366–381.",
    r"Tarvainen": "Tarvainen MP, Ranta-aho PO, Karjalainen PA (2002). An advanced detrending "
    "method with application to HRV analysis. IEEE Transactions on Biomedical Engineering "
    "49(2):172–175.",
    r"Yang\W+(s\W+)?2011": "Yang H (2011). Multiscale recurrence quantification analysis of "
    "spatial vectorcardiogram (VCG) signals. IEEE Transactions on Biomedical Engineering "
    "58(2):339–347.",
}
DATA = {
    r"Bousseljot|PTB(?!-XL)\b": "Bousseljot R, Kreiseler D, Schnabel A (1995). Nutzung der "
    "EKG-Signaldatenbank CARDIODAT der PTB über das Internet. Biomedizinische Technik 40(S1):317.",
    r"Goldberger et al|PhysioNet": "Goldberger AL et al. (2000). PhysioBank, PhysioToolkit, and "
    "PhysioNet: components of a new research resource for complex physiologic signals. "
    "Circulation 101(23):e215–e220.",
    r"Laguna|QT Database": "Laguna P, Mark RG, Goldberger AL, Moody GB (1997). A database for "
    "evaluation of algorithms for measurement of QT and other waveform intervals in the ECG. "
    "Computers in Cardiology 24:673–676.",
    r"AF Termination Challenge": "Moody GB (2004). Spontaneous termination of atrial fibrillation: "
    "a challenge from PhysioNet and Computers in Cardiology 2004. Computers in Cardiology "
    "31:101–104.",
    r"MIT-BIH Arrhythmia": "Moody GB, Mark RG (2001). The impact of the MIT-BIH Arrhythmia "
    "Database. IEEE Engineering in Medicine and Biology Magazine 20(3):45–50.",
    r"PTB-XL": "Wagner P, Strodthoff N, Bousseljot RD, Kreiseler D, Lunze FI, Samek W, Schaeffter "
    "T (2020). PTB-XL, a large publicly available electrocardiography dataset. Scientific Data "
    "7:154.",
}


def cited_in(text: str) -> list[str]:
    """The full references for the sources that a text names, in the order of their authors."""
    text, known = " ".join(text.split()), METHODS | FURTHER | DATA
    return sorted((full for name, full in known.items() if re.search(name, text)), key=str.casefold)
