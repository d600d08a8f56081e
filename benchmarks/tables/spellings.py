"""Model-written spellings of a table of tests. They were listed apart from the reader, which lacks many of them.

`ORDINARY` is what an English or German laboratory usually writes. The rest is rarer, or in another language.
"""

from typing import NamedTuple


class Language(NamedTuple):
    amplitudes: tuple[str, ...]
    ranges: tuple[str, ...]
    lives: tuple[str, ...]
    reversals: tuple[str, ...]
    thousands: tuple[str, ...]  # remarks that mean: the lives are in thousands
    specimens: tuple[str, ...]
    statuses: tuple[tuple[str, str, str], ...]  # a header, the entry of a failure, and that of a run-out
    counts: tuple[str, ...]
    footers: tuple[str, ...]
    titles: tuple[str, ...]
    encodings: tuple[str, ...] = ("utf-8",)


ORDINARY = {
    "English": Language(
        ("Stress amplitude", "Stress Amplitude Sa", "Sa", "σa", "Alternating stress", "Amplitude", "stress_amplitude"),
        ("Stress range", "Δσ", "Stress Range ΔS"),
        ("Cycles to failure", "Cycles", "Nf", "Number of cycles", "Fatigue life", "Life N", "No. of cycles"),
        ("Reversals to failure", "2Nf"),
        ("thousands", "x1000"),
        ("Specimen", "Specimen no.", "Test ID", "Sample", "No."),
        (
            ("Runout", "no", "yes"),
            ("Result", "failure", "runout"),
            ("Status", "Failed", "Run-out"),
            ("Remarks", "", "runout"),
            ("Censored", "0", "1"),
        ),
        (),
        (),
        ("Fatigue tests on steel bars", "Test report 2041", "Axial, room temperature, R = -1"),
        ("utf-8", "utf-8-sig", "utf-16"),
    ),
    "German": Language(
        ("Spannungsamplitude", "Spannungsamplitude σa", "Sa", "Ausschlagspannung", "Nennspannungsamplitude"),
        ("Spannungsschwingbreite", "Schwingbreite Δσ"),
        ("Schwingspielzahl", "Lastspielzahl N", "Zyklen bis Bruch", "Bruchschwingspielzahl", "Lastwechsel"),
        (),
        ("Tsd.", "in Tausend"),
        ("Probe", "Probe Nr.", "Versuch", "Nr."),
        (
            ("Ergebnis", "Bruch", "Durchläufer"),
            ("Durchläufer", "nein", "ja"),
            ("Bemerkung", "", "Durchläufer"),
        ),
        (),
        (),
        ("Wöhlerversuch an Rundproben", "Prüfbericht 17", "Raumtemperatur, R = -1"),
        ("utf-8", "utf-8-sig", "cp1252"),
    ),
}

UNUSUAL = {
    "English": Language(
        ("Δσ/2", "Half range", "Semi-range of stress", "S alt", "Stress (±)", "Single amplitude stress",
         "½ stress range"),
        ("Double amplitude", "∆σ", "Δσn", "2Sa", "Stress pk-pk", "Stress swing", "Smax-Smin", "2σa",
         "Total stress excursion", "Stress DA", "Sr"),
        ("Cycles (runout 1e7)", "Endurance", "Cycles at 100 Hz", "Cycles to 10% load drop", "N (stop 10^7)",
         "Life, 50 mm bars", "Revolutions"),
        ("Half-cycles", "Load reversals", "2 x cycles", "Half cycles to failure"),
        ("x 1,000", "10³", "'000", "000s", "k", "E3", "/1000", "kc", "×10^3", "in 1000s", "div. by 1000"),
        ("Level", "S.No", "N°", "S/N", "Load step", "Bar", "Stress level no.", "#"),
        (
            ("Outcome", "broken", "not broken"),
            ("State", "F", "S"),
            ("End", "cracked", "intact"),
            ("Notes", "", "stopped"),
            ("Flag", "0", "1"),
            ("Event", "1", "0"),
            ("Obs.", "", "*"),
            ("Comments", "shoulder", "did not fail"),
            ("Survived", "FALSE", "TRUE"),
            ("Fracture", "x", ""),
            ("", "", "→"),
        ),
        ("Quantity", "Qty", "Replicates", "Pieces", "Frequency of occurrence", "How many"),
        ("Average", "Mean", "Std dev", "Total", "Median", "Max", ""),
        ("Rig 4, operator B", "Frequency 30 Hz", "Batch 12 of 2019"),
        ("utf-8", "utf-16"),
    ),
    "German": Language(
        ("Spannungsausschlag", "halbe Schwingbreite", "Wechselspannung", "Lasthorizont"),
        ("Doppelamplitude", "Spannungsdoppelamplitude", "Spannung Spitze-Spitze", "Spannungsdifferenz", "Spannung Hub"),
        ("Lebensdauer", "ertragene LW", "Zyklen (Abbruch 10^7)", "Ssp."),
        ("Lastumkehrungen", "Halbzyklen", "Zyklen halbe"),
        ("in 1.000", "TLW", "mal 1000"),
        ("Stufe", "lfd. Nr.", "Horizont"),
        (("Befund", "gebrochen", "nicht gebrochen"), ("Ausfall", "B", "DL"), ("Anm.", "", "o.B."),
         ("Ende", "Anriss", "abgebrochen")),
        ("Anzahl", "Stück", "Häufigkeit"),
        ("Mittelwert", "Summe", "Standardabw."),
        ("Prüfstand 3",),
        ("utf-8", "cp1252", "cp850"),
    ),
    "French": Language(
        ("Amplitude de contrainte", "Contrainte alternée", "σa"),
        ("Étendue de contrainte", "Amplitude crête à crête", "Double amplitude de contrainte"),
        ("Nombre de cycles", "Cycles à rupture", "Durée de vie"),
        ("Alternances", "Demi-cycles"),
        ("milliers", "en milliers"),
        ("Éprouvette", "N°", "Essai"),
        (("Résultat", "rompue", "non rompue"), ("Rupture", "oui", "non"), ("Remarque", "", "NR")),
        ("Nombre", "Effectif"),
        ("Moyenne", "Écart type"),
        ("Essais de fatigue",),
        ("utf-8", "cp1252", "mac_roman"),
    ),
    "Spanish": Language(
        ("Amplitud de tensión", "Tensión alterna", "Sa"),
        ("Rango de tensión", "Carrera de tensión", "Sa doble"),
        ("Ciclos", "N ciclos", "N"),
        ("Reversiones",),
        ("miles", "en miles"),
        ("Probeta", "Nº"),
        (("Estado", "rota", "no rota"), ("Fallo", "sí", "no")),
        ("Cantidad",),
        ("Promedio", "Media"),
        ("Ensayos de fatiga",),
        ("utf-8", "cp1252"),
    ),
    "Swedish": Language(
        ("Spänningsamplitud", "Sa"),
        ("Spänningsvidd", "S vidd"),
        ("Antal cykler", "N"),
        ("Halvcykler",),
        ("tusental",),
        ("Prov",),
        (("Resultat", "brott", "genomlöpare"),),
        ("Antal",),
        ("Medel",),
        ("Utmattningsprov",),
        ("utf-8", "cp1252"),
    ),
    "Russian": Language(
        ("Амплитуда напряжений", "σa"),
        ("Размах напряжений", "Размах σ"),
        ("Число циклов", "N"),
        ("Полуциклы", "N полуциклов"),
        ("тыс.", "тыс. циклов"),
        ("Образец", "№"),
        (("Результат", "разрушен", "не разрушен"),),
        ("Количество",),
        ("Среднее",),
        ("Испытания на усталость",),
        ("utf-8", "cp1251"),
    ),
    "Japanese": Language(
        ("応力振幅", "応力振幅 σa"),
        ("応力範囲", "全振幅 σ"),
        ("繰返し数", "破断繰返し数 N", "N"),
        ("反転数",),
        ("千回", "×千"),
        ("試験片",),
        (("結果", "破断", "未破断"), ("備考", "", "打切り")),
        ("本数",),
        ("平均",),
        ("疲労試験",),
        ("utf-8", "shift_jis"),
    ),
    "Chinese": Language(
        ("应力幅", "应力幅 Sa"),
        ("应力范围", "应力范围 S"),
        ("循环次数", "寿命 N", "N"),
        ("反向数",),
        ("千次", "千周"),
        ("试样",),
        (("结果", "断裂", "越出"),),
        ("数量",),
        ("平均值",),
        ("疲劳试验",),
        ("utf-8", "gbk"),
    ),
}  # fmt: skip

_PSI = 0.006894757293168361
# In MPa.
ORDINARY_UNITS = {"MPa": 1, "N/mm²": 1, "N/mm2": 1, "ksi": 1000 * _PSI, "psi": _PSI, "Pa": 1e-6, "GPa": 1000}
UNUSUAL_UNITS = {
    "kgf/mm²": 9.80665, "kp/mm²": 9.80665, "daN/mm²": 10, "hbar": 10, "tsi": 15.444256, "tonf/in²": 15.444256,
    "MN/m²": 1, "kpsi": 1000 * _PSI, "1000 psi": 1000 * _PSI, "kN/cm²": 10, "lb/sq in": _PSI, "10 MPa": 10,
    "кгс/мм²": 9.80665, "kg/cm2": 0.0980665,
}  # fmt: skip
ORDINARY_FORMS = "{name} [{unit}]", "{name} ({unit})", "{name}, {unit}", "{name} in {unit}", "{name} / {unit}"
UNUSUAL_FORMS = (
    "{name} ({unit}) nominal",
    "{unit} {name}",
    "{name}_{unit}",
    "{name} {{{unit}}}",
    "{name} - {unit}",
    "{name}:{unit}",
)
