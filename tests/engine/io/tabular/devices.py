"""Layouts like those of devices and lab software. Each holds lead A, and perhaps B, at 250 Hz."""

from tests.engine.io.tabular.writing import EPOCH_S, N, clock, commas, samples

WATCH = "Name,Erika Muster\n{}\n\n\n{}\n\n"
ONE = samples(lambda r: r.a)
PAIR = samples(lambda r: f"{r.a},{r.b}")
TIMED = samples(lambda r: f"{r.s:.3f},{r.a}")
TABBED = samples(lambda r: f"{r.s:.3f}\t{r.a}\t{r.b}")
MICRO = samples(lambda r: f"{r.ua},000")
BIOPAC = "rest.acq\n4 msec/sample\n2 channels\nECG100C\nmV\nLead II\n{}\n"

# Name: the text, and its channels. A name that ends in ? has no known unit.
DEVICES = {
    "watch, French": (
        WATCH.format(
            "Fréquence d’échantillonnage,250\xa0hertz", "Dérivation,Dérivation I\nUnité,µV"
        )
        + MICRO,
        "I",
    ),
    "watch, quoted": (
        WATCH.format('Messrate,"250,000 Hertz"', "Ableitung,Ableitung I\nEinheit,µV")
        + samples(lambda r: f'"{r.ua},000"'),
        "I",
    ),
    "watch, with remarks": (
        WATCH.format("Messrate,250 Hertz", "Ableitung,Ableitung I\nEinheit,µV")
        + MICRO.replace("\n", ",ok\n"),
        "I",
    ),
    "watch, Swedish": (
        WATCH.format("Samplingsfrekvens,250 hertz", "Avledning,Avledning I\nEnhet,µV")
        + MICRO.replace("-", "−"),
        "I",
    ),
    "watch, Japanese": (
        WATCH.format("サンプルレート,250ヘルツ", "リード,リードI\n単位,µV")
        + MICRO.replace(",", "."),
        "I",
    ),
    "watch, Chinese": (
        WATCH.format("采样速率,250赫兹", "导联,导联I\n单位,µV") + MICRO.replace(",", "."),
        "I",
    ),
    "watch, no unit": (
        "Name,E M\nAverage heart rate,72.0\nSample rate,250.000 Hz\nLead,Lead I\n\n" + ONE,
        "I?",
    ),
    "strap, three clocks": (
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
        + samples(
            lambda r: (
                f"{clock(r.at, '%FT%T.%f')};{599616012345678900 + r.i * 4_000_000};{r.ms};{r.ua}"
            )
        ),
        "ecg",
    ),
    "strap, ragged": (
        "time,ecg,hr,rr,marker\n"
        + samples(
            lambda r: f"{EPOCH_S * 10**9 + r.i * 4_000_000},{r.a}" + ",72,833" * (r.i % 208 == 207)
        ),
        "ecg?",
    ),
    "strap, a time for each packet": (
        "timestamp,ecg_uV\n" + samples(lambda r: f"{EPOCH_S * 1000 + r.i // 25 * 100},{r.ua}"),
        "ecg",
    ),
    "harness": (
        "Time,EcgWaveform\n" + samples(lambda r: f"{clock(r.at, '%d/%m/%Y %T.%f')},{r.a}"),
        "EcgWaveform?",
    ),
    "acquisition, counts under the names": (
        BIOPAC.format("mV") + f"sec\tCH1\tCH2\t\n\t{N}\t{N}\t\n" + TABBED.replace("\n", "\t\n"),
        "ECG100C II",
    ),
    "acquisition, minutes": (
        BIOPAC.format("Volts")
        + f"min,CH1,CH2,\n,{N},{N},\n"
        + samples(lambda r: f"{r.s / 60:.6g},{r.a},{r.b / 1000:.6g},"),
        "ECG100C II",
    ),
    "acquisition, no times": (
        BIOPAC.format("mV") + f"CH1\tCH2\t\n{N}\t{N}\t\n" + PAIR.replace(",", "\t"),
        "ECG100C II",
    ),
    "chart, keyed rows": (
        "Interval=\t0.004 s\nExcelDateTime=\t4.5353e+04\t02/03/2024 09:15:00\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tECG\tLead II\n"
        "Range=\t2.000 mV\t10.000 V\nUnitName=\tmV\tV\nTopValue=\t2.000\t10.000\n"
        "BottomValue=\t-2.000\t-10.000\n"
        + samples(lambda r: f"{r.s:g}\t{r.a}\t{r.b / 1000:.6g}" + "\t#* stand up" * (r.i == 700)),
        "ECG II",
    ),
    "chart, range only": (
        "Interval=\t4 ms\nChannelTitle=\tECG\tLead II\nRange=\t2.000 V\t10.000 V\n" + TABBED,
        "ECG? II?",
    ),
    "instrument": (
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
        "Operator\tEM\nDate\t2024/03/02\nTime\t09:15:00.123\n***End_of_Header***\t\n\t\n"
        f"Channels\t2\t\t\nSamples\t{N}\t{N}\t\nDate\t2024/03/02\t2024/03/02\t\n"
        "Time\t09:15:00.123\t09:15:00.123\t\nY_Unit_Label\tVolts\tVolts\t\nX_Dimension\tTime\tTime\t\n"
        "X0\t0.0000000000000000E+0\t0.0000000000000000E+0\t\nDelta_X\t0.004000\t0.004000\t\n"
        "***End_of_Header***\t\t\t\nX_Value\tVoltage_0\tVoltage_1\tComment\n"
        + samples(lambda r: f"{r.s:.6f}\t{r.a / 1000:.6f}\t{r.b / 1000:.6f}"),
        "Voltage_0 Voltage_1",
    ),
    "board, wrapping counter": (
        "%Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
        "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp, Timestamp (Formatted)\n"
        + samples(
            lambda r: (
                f"{r.i % 256:.1f}, {r.a}, {r.b}, {EPOCH_S + r.i // 120 * 0.48:.9E}, "
                + clock(r.at, "%F %T.%f")
            )
        ),
        "EXG_Channel_0? EXG_Channel_1?",
    ),
    "sensor, units row": (
        '"sep=\t"\nS1_Timestamp_Unix_CAL\tS1_ECG_Status1_CAL\tS1_ECG_LA-RA_CAL\tS1_ECG_LL-RA_CAL\t\n'
        "ms\tno_units\tmV\tmV\t\n"
        + samples(lambda r: f"{EPOCH_S * 1000 + r.ms:.13E}\t128.0\t{r.a}\t{r.b}\t"),
        "S1_ECG_LA-RA_CAL S1_ECG_LL-RA_CAL",
    ),
    "sketch": ("Device,Uno\nmillis,adc\n" + samples(lambda r: f"{r.ms:.0f},{r.a}"), "adc?"),
    "serial monitor": (samples(lambda r: f"{clock(r.at)} -> {r.a}"), "ch0?"),
    "serial monitor, two values": (samples(lambda r: f"{clock(r.at)} -> {r.a},{r.b}"), "ch0? ch1?"),
    "serial plotter": (samples(lambda r: f"millis:{1200 + r.ms:.0f},ecg:{r.a}"), "ecg?"),
    "serial, keys and units": (samples(lambda r: f"t = {r.s:.3f} s, ECG = {r.a} mV"), "ECG"),
    "serial, greeting": (
        "=~=~=~ PuTTY log 2024.03.02 09:15:00 =~=~=~\nSensor ready\nmicros,value\n"
        + samples(lambda r: f"{(2**32 - 2_000_000 + 4000 * r.i) % 2**32},{r.a}"),
        "value?",
    ),
    "school logger": ('"Latest: Time (s)","Latest: Potential (mV)"\n' + TIMED, "Latest:_Potential"),
    "school logger, runs": ("Time (s) Run #1,Voltage (mV) Run #1\n" + TIMED, "Voltage_Run_#1"),
    "oscilloscope": (
        "Time,Channel A\n(ms),(V)\n\n" + samples(lambda r: f"{r.ms - 2000:.8f},{r.a / 1000:.8f}"),
        "Channel_A",
    ),
    "oscilloscope, numbered": (
        "x-axis,1,2\nsecond,Volt,Volt\n"
        + samples(lambda r: f"{r.s - 3:+.6E},{r.a / 1000:+.6E},{r.b / 1000:+.6E}"),
        "1 2",
    ),
    "rdsamp, padded": (
        "   Elapsed time\t   MLII\t     V5\n      (seconds)\t   (mV)\t   (mV)\n"
        + samples(lambda r: f"{r.s:15.3f}\t{r.a:7.3f}\t{r.b:7.3f}"),
        "MLII V5",
    ),
    "rdsamp, dates": (
        "'Time and date','II','V'\n'hh:mm:ss.mmm dd/mm/yyyy','mV','mV'\n"
        + samples(lambda r: f"'[{clock(r.at, '%T.%f %d/%m/%Y')}]',{r.a},{r.b}"),
        "II V",
    ),
    "rdsamp, sample interval": (
        "'sample interval','I','II'\n'0.004 sec','mV','mV'\n"
        + samples(lambda r: f"{r.i},{r.a},{r.b}"),
        "I II",
    ),
    "cart, trailing commas": (
        "Sampling rate: 250 Hz\nUnits: microvolts\nI, II, \n"
        + samples(lambda r: f"{r.ua}, {r.ub}, "),
        "I II",
    ),
    "cart, sections": (
        "[Patient]\nName=Erika Muster\nAge=54\n[Recording]\nSampleRate=250\nHighPass=0.05 Hz\n"
        "LowPass=150 Hz\nUnit=mV\n[Data]\nI;aVF\n" + commas(PAIR.replace(",", ";")),
        "I aVF",
    ),
}
