"""Spanish for the reasons and warnings that the database holds in English.

A phrase that is not listed stays in English, which is better than hiding it.
"""

import re

from etl.language import Language

# Each {} stands for one word, number or date, which the Spanish takes in the same order.
_PHRASES = {
    # Drought indices and the outlook.
    "too many days of rain are missing in the window": "faltan demasiados días de lluvia en el período",
    "too many days of temperature are missing in the window, or too many in a row": (
        "faltan demasiados días de temperatura en el período, o demasiados seguidos"
    ),
    "the station has no coordinates, and PET needs its latitude": (
        "la estación no tiene coordenadas, y la evapotranspiración requiere su latitud"
    ),
    "too few years in the reference period": "hay pocos años en el período de referencia",
    "{} found for this time of year, {} needed": "hay {} para esta época del año y se requieren {}",
    "too many zeros: this season had no rain in most years of the reference period": (
        "demasiados ceros: en esta época no llovió en la mayoría de los años de referencia"
    ),
    "the reference sample has too few different values to fit": (
        "la muestra de referencia tiene pocos valores distintos"
    ),
    "the fit did not converge": "el ajuste no convergió",
    "the fit was rejected by a goodness-of-fit test": "una prueba de bondad rechazó el ajuste",
    "this season had no rain in any year of the reference period": (
        "en esta época no llovió en ningún año de referencia"
    ),
    "mean tmax is below mean tmin, so there is no PET": (
        "la tmax media es menor que la tmin media, así que no hay evapotranspiración"
    ),
    "the window is not within the station's record": "el registro de la estación no abarca el período",
    "too many days of rain are missing in the months observed": (
        "faltan demasiados días de lluvia en los meses observados"
    ),
    "too few past years have rain data for the coming months": (
        "pocos años anteriores tienen datos de lluvia para los próximos meses"
    ),
    "there is no rain value for {}": "no hay dato de lluvia del {}",
    "the rain of {} is a total of several days": "la lluvia del {} es un total de varios días",
    # The arithmetic of an index.
    "x = rain - PET": "x = lluvia - ETP",
    "no rain fell, so": "no llovió, así que",
    "the {} distribution function at": "la función de distribución {} en",
    "decile = 10 p, rounded up": "decil = 10 p, redondeado hacia arriba",
    "the standard normal quantile of p": "el cuantil normal estándar de p",
    "lies beyond {} from 0": "dista más de {} de 0",
    "is capped at": "se limita a",
    # The service.
    "runs wait until the settings are mended": "las ejecuciones esperan a que se corrija la configuración",
    "the last run failed": "la última ejecución falló",
    "the last run was interrupted": "la última ejecución se interrumpió",
    "no run has started for {} hours": "no hubo ejecuciones en {} horas",
    "stations with failed work: {}": "estaciones con tareas fallidas: {}",
    "files that could not be loaded: {}": "archivos que no se pudieron cargar: {}",
    "collection has failed for": "falló la descarga de",
    "no station has reported since": "ninguna estación reporta desde",
    # Extremes and hazards.
    "Short record: {} years, where {} are advised.": "Registro corto: {} años, cuando se aconsejan {}.",
    "{} years, where {} are needed": "{} años, cuando se requieren {}",
    "The series has a rising trend": "La serie tiene una tendencia creciente",
    "The series has a falling trend": "La serie tiene una tendencia decreciente",
    "and the fit assumes none.": "y el ajuste supone que no la hay.",
    "The level changes after {} but that of its neighbours does not:": (
        "El nivel cambia tras {}, pero no el de sus vecinas:"
    ),
    "the station may have been moved or re-equipped, and its trend may not be the climate's.": (
        "la estación pudo cambiar de sitio o de equipo, y su tendencia puede no ser la del clima."
    ),
    "too few years: IDF curves need {} that are complete enough, and there are {}": (
        "se requieren {} años suficientemente completos, y hay {}"
    ),
    "type {} rests on few storms": "el tipo {} se basa en pocas tormentas",
    "a duration of": "una duración de",
    "a depth of": "una lámina de",
    "a mean intensity of": "una intensidad media de",
    "is outside the model's validity": "está fuera de la validez del modelo",
    "the IDF curves rest on {} years, where {} are advised": (
        "las curvas IDF se basan en {} años, cuando se aconsejan {}"
    ),
    "a return period of {} years is over twice the length of the record": (
        "un período de retorno de {} años supera el doble de la longitud del registro"
    ),
    "steps of {} min split the peaks, so depths for up to {} min are on the low side": (
        "los pasos de {} min parten los picos, así que se subestiman las láminas de hasta {} min"
    ),
}
_GROUPS = [rf"\g<{number}>" for number in range(1, 10)]
_PATTERNS = [
    (re.compile(re.escape(english).replace(r"\{\}", r"(\S+)")), spanish.format(*_GROUPS))
    for english, spanish in _PHRASES.items()
]


def translated(text: str, language: Language) -> str:
    """The text in ``language``, as far as its phrases are known."""
    if language is Language.ES:
        for pattern, spanish in _PATTERNS:
            text = pattern.sub(spanish, text)
    return text
