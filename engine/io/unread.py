"""Formats that are recognised and not read: a pattern for the first bytes, and what to say."""

_EXPORT = "export it as EDF or CSV"

UNREAD = {
    rb"ALIVE\0\0\0": f"a Kardia (AliveCor) recording; {_EXPORT}",
    rb"GDF \d\.\d": f"a GDF recording; {_EXPORT}",
    rb"..\(C\) CED 87": f"a Spike2 recording; {_EXPORT}",
    rb"CFWB\x01": "a LabChart binary export; export it as LabChart text",
    rb"ABF[ 2][^\n]{0,3}\0": f"an Axon recording; {_EXPORT}",
    rb"TDS[mh].\0": f"a LabVIEW TDMS file; {_EXPORT}",
    rb"POLY SAMPLE FILE": f"a TMSi Poly5 recording; {_EXPORT}",
    rb"(EEG-\d{4}|QI-403)[A-C] +V\d": f"a Nihon Kohden recording; {_EXPORT}",
    rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14": f"a FIF recording, as MNE writes; {_EXPORT}",
    rb"1 [1-8] (2 )?40 280 ": "a Siemens scanner's physiological log; convert it to BIDS physio",
    rb"ANN  1\.0": "an ISHNE annotation file; open the recording (.ecg) that it belongs to",
    rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]{0,40}Marker File": (
        "a BrainVision marker file; open its header (.vhdr), with the data file beside it"
    ),
    rb"[^<]{0,9}<.{0,600}?<(TrainingCenterDatabase|gpx)\b": (
        "a TCX or GPX track, which holds a pulse at most; export the original FIT file"
    ),
    rb"[^<]{0,9}<.{0,200}?DOCTYPE HealthData": (
        "Apple Health's summary; open a file of the export's folder electrocardiograms"
    ),
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as .xlsx or .csv",
    rb"SQLite format 3\0": "an SQLite database; export the samples as CSV",
    rb"PAR1\x15|ARROW1\0\0": "a Parquet or Arrow table; save it as CSV",
    rb"CDF[\x01\x02\x05]\0": "a classic NetCDF file; save it as HDF5 or CSV",
    rb"\$FL[23]@|RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "an SPSS or R data file; save it as CSV",
    rb"\x80[\x04\x05]\x95.{4}\0\0\0\0": "a Python pickle, which could run code; save it as .npz",
    rb"7z\xbc\xaf|Rar!\x1a|BZh[1-9]1AY&|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar(\0|  \0)": (
        "an archive other than a zip; unpack it first"
    ),
    rb"fLaC[\0\x80]|OggS\0|ID3[\x02-\x04]\0|\0\0\0.ftyp|RIFX....WAVE|FORM....AIF": (
        "a sound or video file; save it as 16-bit PCM WAV"
    ),
    rb"%PDF": "a PDF, which holds a picture of the signal; export the samples as CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP": (
        "a picture; export the samples as CSV"
    ),
}
