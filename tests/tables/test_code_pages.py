import pytest

from flexsky_sources.errors import DataError

SURNAMES = "Иванов Петров Сидоров Кузнецова Смирнов Попов Васильев Соколов Михайлов Новиков Фёдоров"
TOWNS = "Αθήνα Θεσσαλονίκη Πάτρα Ηράκλειο Λάρισα Βόλος Ιωάννινα Τρίκαλα Χαλκίδα Σέρρες Ξάνθη"
WESTERN = (
    "Café Zürich Málaga São Genève Forlì Ålesund Tromsø Straße Großröhrsdorf Jyväskylä cœur à "
    "Þórshöfn Coruña ¿Qué? «Éden» l’hôtel m² °C €5 £9 £bn 1ª nº µg Škoda™ ½ créée AÇÃO – ±2 Noël"
)


def saved(names, encoding):
    return "".join(f"{name};1\n" for name in ["name", *names.split()]).encode(encoding)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        *((SURNAMES, encoding) for encoding in ("cp1251", "koi8-r", "cp866")),
        (TOWNS, "cp1253"),
        *((word, "cp1252") for word in [WESTERN, *WESTERN.split()]),
    ],
)
def test_a_clear_code_page_needs_no_flag(read, names, encoding):
    table = read(saved(names, encoding), header=1)
    assert table.texts("name") == names.split()
    assert "not UTF-8, so read as" in table.notes[0]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        *((name, "cp1251") for name in ["Иван Пётр", "Уфа", "ГУМ", "Ян", "Рівне Київ"]),
        *((name, "cp1250") for name in ["Łódź", "Gdańsk", "Wrocław", "Dvořák", "Petrović"]),
        *((name, "cp1250") for name in ["Děčín", "Kraków Elbląg", "Bacău Iaşi", "Győr", "Plzeň"]),
        ("Rīga Cēsis", "cp1257"),
        ("Łódź Gdańsk Toruń Płock", "iso-8859-2"),
        ("Kad\u0131köy Muğla", "cp1254"),
        ("ירושלים חיפה", "cp1255"),
        ("القاهرة دمشق", "cp1256"),
        ("Rīga Cēsis Ķekava Panevėžys", "cp1257"),
        ("Café Zürich Málaga", "mac-roman"),
        ("Café Zürich Málaga", "cp850"),
        ("東京 大阪 ホテル", "shift_jis"),
        ("北京 上海 广州", "gbk"),
    ],
)
def test_names_are_read_rightly_or_refused(read, names, encoding):
    try:
        outcome = read(saved(names, encoding), header=1).texts("name")
    except DataError as error:
        outcome = "refused" if "--encoding" in str(error) else error
    assert outcome in (names.split(), "refused")


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Иван Пётр", "windows-1251"),
        ("Ян Ли", "windows-1251"),
        ("Győr Pécs", "windows-1250"),
        ("北京 上海 广州", "gb18030"),
    ],
)
def test_a_refusal_shows_what_the_flag_would_give(read, names, encoding):
    with pytest.raises(DataError, match=f"--encoding {encoding} for '{names}'"):
        read(saved(names, encoding))
