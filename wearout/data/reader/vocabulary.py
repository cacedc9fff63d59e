"""The words that people use for columns and for the fate of a unit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from wearout.data.reader.cells import UNITS, words


class Fate(IntEnum):
    FAILED = 0
    SURVIVED = 1
    FAILED_BEFORE = 2
    FAILED_BETWEEN = 3


def _set(text: str) -> frozenset[str]:
    return frozenset(" ".join(words(entry)) for entry in text.split())


def has(name: str, vocabulary: Iterable[str]) -> bool:
    return not set(parts(name)).isdisjoint(vocabulary)


@lru_cache(maxsize=4096)
def parts(name: str) -> tuple[str, ...]:
    """The words of a name, with # as "no", and with those such as "endtime" and "nrisk" taken apart."""
    found: list[str] = []
    for word in words(name.replace("#", " no ")):
        cuts = [cut for cut in range(1, len(word)) if word[:cut] in _GLUED and word[cut:] in _GLUED - {"n", "t"}]
        found += [word[: cuts[0]], word[cuts[0] :]] if cuts and word not in TIME else [word]
    return tuple(found)


_GLUED = _set(
    "n t num at time age date days hours years start end stop entry enter exit trunc fail failure failures failed surv "
    "survival life death deaths event events status cens censor censored risk obs units lower upper id serial"
)


# Words in column names.
TIME_UNITS = _set(UNITS.replace("|", " ") + " s m stunden tage zyklen heures jours horas dias ciclos")
VAGUE_TIME = _set("t h d x y day week month year cycle hour min period inspection monat woche mois semaine mes semana")
# Beside a status, these hold the life about as often as anything else.
SPELL = _set("survival surv stop exit follow followup fu tenure endurance")
TIME = (TIME_UNITS - VAGUE_TIME - {"s", "m", "std"}) | _set(
    "time times age life lives lifetime lifetimes lifespan duration ttf tbf tte tsn futime runtime uptime timeline "
    "kilocycles megacycles nf kilometers kilometres "
    "mileage distance odometer usage revolutions operations actuations pages landings "
    "zeit laufzeit lebensdauer ausfallzeit betriebsstunden laufleistung dauer lastwechsel lastspiele "
    "temps durée tiempo vida tempo durata tijd время наработка 时间 寿命 時間 시간"
)
OTHER_TIME = _set(
    "repair down downtime lead leadtime overtime datetime warranty per rated ttr mttr mtbf mttf expected target log ln "
    "estimate"
)
# Beside a time word, these leave the name a plain one for the life.
OF_THE_LIFE = _set(
    "to in at of or the on total operating operation service run running test elapsed event survival surv fatigue "
    "follow up thousands millions"
)
COUNT = _set(
    "count counts qty quantity freq frequency anzahl anz menge stückzahl häufigkeit quantité qté effectif cantidad "
    "frecuencia quantidade quantità aantal antal количество 数量"
)
# These may count the units in a row, or something else, such as the pieces that a tool made.
PERHAPS_COUNT = _set("pcs pieces stk stück amount total fleet multiplicity occurrences repeats replicates copies")
VAGUE_COUNT = _set("n num number no nb nombre units items parts of in state case weight weights wt w")
LOWER = _set("lower left low lo lb l xl tl last")
UPPER = _set("upper right high hi ub u r xr tr")
BOUND = _set("bound limit interval endpoint point inspected inspection state of in ok good thousands")
START = _set("start started begin beginning from von beginn début inicio")
END = _set("end ended stop stopped finish to until bis ende fin")
INSTALLED = START | _set(
    "install installed installation commissioned commissioning deployed fitted in on entry purchase "
    "purchased sold sale ship shipped delivery delivered inbetriebnahme einbau einbaudatum startdatum"
)
ENTRY = _set("entry entered enter truncated truncation trunc ltrunc tl enrolment enrollment eintritt eintrittsalter")
PERHAPS_ENTRY = (INSTALLED - {"in", "on"}) | _set(
    "starting initial first prior previous already onset baseline since acquired acquisition joined enrolled lt"
)
LAST_SEEN = _set("last seen observed observation current today as cutoff follow followup")
ENDED = END | _set(
    "removal removed out off exit event return returned replaced replacement ausbau ausbaudatum enddatum"
)
DATED = _set("date dates datum fecha installed commissioned removed ausfalldatum einbaudatum")
FAILURE = _set(
    "fail fails failed failure failures broken dead death deaths died defective uncensored ausfall ausfälle "
    "ausgefallen ausfalldatum defekt panne défaillance falla fallo falha"
)
SUSPENSION = _set("suspended suspension suspensions susp censored unfailed runout runouts zensiert censuré censurado")
SURVIVAL = SUSPENSION | _set("survived survivor survivors surviving running alive working")
CENSOR = _set("censor censors censoring cens cen cnsr censure censura zensur zensierung")
WITHDRAWN = _set("removed removal removals withdrawn withdrawal withdrawals")
LOST = _set("lost losses dropouts dropped retired")
EVENT = _set("status event events observed")
STATUS = EVENT | _set("state outcome result delta fustat fate zustand ereignis ergebnis état statut estado stato 状态")
PLAIN = _set("is has indicator ind flag code type unit item final current test life of the or f s c y n yes no 0 1")
MODE = _set("mode modes cause reason mechanism ursache ausfallart ausfallursache fehlerart")
NUMBER_OF = _set("n num number no nb nr count units")
AT_RISK = _set("risk entering exposed population")
REMAINING = _set("remaining surviving survivors survived alive running working")
INSPECTED = _set("inspected tested examined checked sampled trials")
RUNNING_TOTAL = _set("cumulative cum cumul percent pct fraction rate proportion far")
# What survival software prints beside a life table, and what people work out from the lives.
WORKED_OUT = RUNNING_TOTAL | _set(
    "surv estimate std err error se ci conf hazard cumhaz chaz rank ranks probability prob reliability unreliability "
    "cdf km log ln residual fitted predicted lower upper"
)
STRESS = _set(
    "stress strain load loading amplitude temp temperature celsius centigrade kelvin fahrenheit degc degf degk deg "
    "degrees volt volts voltage kv amps ampere amperes mpa gpa kpa ksi psi kn humidity rh pressure torque force rpm "
    "vibration grms speed smax sigma σ "
    "spannung dehnung temperatur belastung druck kraft contrainte tension temperatura esfuerzo carga"
)
MEASURE = _set(
    "score stage race thickness diameter length width height depth mass bmi hardness dose rating priority severity "
    "category cat code type kind grp trt rx status ratio gauge capacity power loss"
)
GROUP = _set(
    "group batch lot plant site location line model make brand design version revision supplier vendor "
    "manufacturer material customer operator product region country side position level grade class size sex "
    "gender treatment arm shift colour color subset strata stratum tester rig gruppe charge los "
    "wafer channel cavity station firmware slot bay chamber oven bench heat mould mold zone"
)
NOTES = _set("note notes comment comments remark remarks description bemerkung")
UNIT_NAME = _set(
    "id serial sn unit item part sample specimen asset tag patient subject pid vin system equipment "
    "seriennummer teil probe prüfling"
)
REPAIRABLE = _set(
    "machine vehicle engine pump truck car bus aircraft compressor turbine locomotive generator server crane robot "
    "anlage maschine fahrzeug"
)
LABEL = (
    NOTES
    | STRESS
    | GROUP
    | UNIT_NAME
    | _set("no nr number index idx row obs name unnamed machine component cost price nummer")
)

_SAME_UNIT = {"hr": "h", "hour": "h", "std": "h", "day": "d", "yr": "year", "mile": "mi", "minute": "min"}
_SAME_UNIT |= {"second": "sec", "stunden": "h", "heure": "h", "hora": "h", "tage": "d", "jour": "d", "dia": "d"}

# Words in cells.
_FATES = {
    Fate.FAILED: FAILURE
    | _set(
        "f exact event broke cracked bruch fracture fractured not_censored nok not_ok défaillant guasto отказ 失效 故障"
    ),
    Fate.SURVIVED: SURVIVAL
    | _set(
        "s c suspend censor cens survive survival right right_censored run_out still_running still_working "
        "in_service still_in_service operating operational functioning active ok pass passed intact good "
        "not_failed non_failed no_failure no_fail did_not_fail no_event durchläufer läuft intakt in_betrieb "
        "suspendiert suspendu censurado suspendido suspenso 删失"
    ),
    Fate.FAILED_BEFORE: _set("left left_censored"),
    Fate.FAILED_BETWEEN: _set("interval interval_censored"),
}
FATE_OF = {word: fate for fate, vocabulary in _FATES.items() for word in vocabulary}
CENSORING_LETTERS = {"r": Fate.SURVIVED, "l": Fate.FAILED_BEFORE, "i": Fate.FAILED_BETWEEN, "e": Fate.FAILED}
YES = _set("1 yes y true t ja wahr oui vrai sí verdadero")
NO = _set("0 no n false f nein falsch non faux falso")
SURVIVOR_HINT = re.compile(
    r"\b(susp|censor|surviv|still|running|runout|run out|unfailed|withdraw|in service|working|alive|intact"
    r"|(no|not|non|never|without|didn t) (yet )?(fail|fault|defect|broken)|end of (test|study)"
    r"|durchl[aä]u|test (end|stop|term)|preventive|preventative|scheduled|planned)"
)


def is_time_name(name: str) -> bool:
    bracketed = re.search(r"[(\[]\s*(\w+)\s*[)\]]", name)
    in_time_units = bracketed is not None and bracketed[1].lower() in TIME_UNITS - {"m"}
    return (has(name, TIME) or in_time_units or parts(name) == ("event", "at")) and not has(name, OTHER_TIME)


def units_of(name: str) -> set[str]:
    """The units of time or use that a name gives, each in one spelling."""
    return {same_unit(word) for word in parts(name) if word in TIME_UNITS - {"s", "m", "d"}}


def same_unit(word: str) -> str:
    singular = word.lower().removesuffix("s") if len(word) > 2 else word.lower()
    return _SAME_UNIT.get(singular, singular)


def is_stress_name(name: str) -> bool:
    by_unit = re.search(r"[°º] ?[CFK]\b|^T ?[(\[][CFK][)\]]|[(\[](k?[VN]|m?A)[)\]]|^S[ar]$", name)
    return bool(has(name, STRESS) or by_unit) and not (is_time_name(name) or has(name, UNIT_NAME | NOTES))


def is_known_name(name: str) -> bool:
    """Whether a short text names one of the columns that life data have."""
    roles = COUNT | FAILURE | SURVIVAL | CENSOR | STATUS | MODE | DATED | START | {"lower", "upper", "end"}
    return len(words(name)) <= 8 and (is_time_name(name) or has(name, roles))
