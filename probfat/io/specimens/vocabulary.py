"""The English and German words that are understood, by what they stand for. Any other word is reported."""

import re
from functools import lru_cache

_WORDS = {
    "swt": "swt pswt",
    "strain": "strain strains dehnung dehnungen",
    "stress": "stress stresses spannung spannungen",
    "load": "load loads loading force forces last lasten kraft kräfte belastung beanspruchung torque moment drehmoment",
    "level": "level levels niveau horizont stufe",
    "amplitude": "amplitude amplitudes amplituden amp ampl alternating alt ausschlag wechsel",
    "range": "range ranges delta schwingbreite schwingweite spanne",
    "maximum": "max maximum maximal maximale peak upper ober obere",
    "minimum": "min minimum minimal minimale valley lower unter untere",
    "mean": "mean average avg mittel mittlere mittelwert",
    "ratio": "r ratio verhältnis verhaeltnis",
    "cycles": "cycles cycle cyc cyl zyklen zyklus spiele spiel lastwechsel lw ssp kilocycles kcycles megacycles "
    "mcycles kcyc kzyklen reversals reversal 次 千次 万次",
    "life": "life lives lifetime lifetimes endurance lebensdauer nf nb",
    "n": "n",
    "number": "number numbers no nr num zahl nummer",
    "count": "count counts quantity qty anzahl anz stück stueck stk menge replicates multiplicity",
    "specimen": "specimen specimens sample samples coupon coupons probe proben prüfling prüflinge prüfkörper id ident "
    "name label designation bezeichnung kennung index idx serial lfd row pos position code",
    "failure": "failure failures failed fail fracture fractured broken broke break bruch gebrochen rupture ruptured "
    "crack cracks cracked cracking riss anriss gerissen versagen versagt ausfall ausgefallen uncensored",
    "runout": "runout runouts ro censored suspended suspension dnf unbroken unfailed uncracked unfractured survived "
    "survivor survival intact intakt durchläufer durchlaeufer durchlaufer durchgelaufen ungebrochen dl swr",
    "negation": "not non without never un kein keine nicht ohne",
    "status": "status state result results outcome event censoring censor indicator flag ergebnis befund zustand",
    "remark": "remark remarks comment comments note notes observation observations bemerkung bemerkungen kommentar "
    "anmerkung anmerkungen notiz hinweis",
    # A column with one of these holds neither the level nor the life, and cannot change them.
    "aside": "frequency freq frequenz hz temperature temp temperatur humidity feuchte date datum time zeit dauer "
    "duration diameter dia durchmesser width breite thickness dicke length länge area fläche querschnitt radius "
    "operator tester technician prüfer bediener bearbeiter lab laboratory labor machine maschine rig prüfstand "
    "batch lot heat charge los modulus modul hardness härte roughness rauheit rautiefe yield ultimate uts strength "
    "festigkeit streckgrenze dehngrenze rm rp kt concentration formzahl rate plastic plastische plastisch elastic "
    "elastische elastisch case source quelle reference ref file datei waveform location site origin ort lage",
    # These say nothing about a number's size.
    "filler": "of the to at in on for and until till a an per value values test tests tested testing applied nominal "
    "nom net gross local true engineering total tot axial bending torsion torsional shear normal tensile tension "
    "rotating cyclic fatigue measured observed actual experimental exp recorded reached completed endured elapsed "
    "constant equivalent eq notch structural hot spot unit units final initiation stabilized stabilised fully reversed "
    "der die das des bis zum zur bei beim am im und wert werte prüf versuch versuche nenn netto brutto gesamt biege "
    "schub zug druck axiale schwing schwingung ermüdung erreicht erreichte ertragen ertragene gemessen gemessene "
    "örtliche lokale nominelle kerb struktur vergleich umlauf einheit",
}
_TAGS = {word: tag for tag, listing in _WORDS.items() for word in listing.split()}
_SHORTEST_PART = 3  # of a compound; shorter ones would make sense of any word
_LONGEST_COMPOUND = 48

_SYMBOLS = {"stress": "sigma|sig|σ|tau|τ|s", "strain": "epsilon|eps|ε|gamma|γ", "load": "f"}
_SUBSCRIPTS = {
    "amplitude": "a|amp|alt|an|na|anom|at|ta|atot|ages",
    "maximum": "max|o",
    "minimum": "min",
    "mean": "m|mean",
    "aside": "p|pl|el|y|ap|pa|ae|ea|apl|ael|uts",
    "filler": "n|nom|t|tot|ges|eq|x|xx|b",
}
_ODD_SYMBOLS = {
    "ea": ("strain", "amplitude"),
    "σu": ("stress", "minimum"),
    "fu": ("load", "minimum"),
    "pmax": ("load", "maximum"),
    "pmin": ("load", "minimum"),
    # Words, and a serial number, that only look like a symbol with a subscript.
    **dict.fromkeys(("sn", "st", "sb", "sat", "spa", "sea", "fan", "fat", "ft", "fx", "so", "fo"), ()),
}
SUBSCRIPTED = rf"(?<![^\W\d_])({'|'.join(_SYMBOLS.values())})[_ ,]*(a|m|o|u|n|t|r|max|min|nom)(?![^\W_]|\.\w)"


@lru_cache(maxsize=4096)
def tags_of(word: str) -> tuple[str, ...]:
    """What a word, a compound or a symbol in lower case stands for; nothing if any part of it is unknown."""
    if word in _TAGS:
        return (_TAGS[word],)
    if word in _ODD_SYMBOLS:
        return _ODD_SYMBOLS[word]
    return _symbol(word) or (_compound(word) if len(word) <= _LONGEST_COMPOUND else ())


def _symbol(word: str) -> tuple[str, ...]:
    for quantity, symbols in _SYMBOLS.items():
        for symbol in symbols.split("|"):
            if word == symbol:
                return (quantity,)
            for tag, subscripts in _SUBSCRIPTS.items():
                if word.startswith(symbol) and word[len(symbol) :] in subscripts.split("|"):
                    return quantity, tag
    return ()


def _compound(word: str) -> tuple[str, ...]:
    """As "Bruch-last-spiel-zahl" or "Spannung-s-amplitude"."""
    for end in range(len(word) - _SHORTEST_PART, _SHORTEST_PART - 1, -1):
        if word[:end] in _TAGS:
            for rest in (word[end:], re.sub("^[sn]", "", word[end:])):
                if len(rest) >= _SHORTEST_PART and (tags := tags_of(rest)):
                    return _TAGS[word[:end]], *tags
    return ()
