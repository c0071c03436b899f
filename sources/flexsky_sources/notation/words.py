"""The words, in lower case, that stand for no value and for true and false."""

NO_VALUE = frozenset(
    {"", "-", "--", "---", "–", "—", "−", "?", ".", "..", "\\n"}
    | {"na", "n/a", "n.a.", "<na>", "nan", "-nan", "nat", "null", "(null)", "none", "nil"}
    | {"missing", "unknown", "undefined"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
BOOLEANS = {
    **dict.fromkeys(["true", "t", "yes", "y", "wahr", "vrai", "vero", "verdadero", "1"], 1.0),
    **dict.fromkeys(["false", "f", "no", "n", "falsch", "faux", "falso", "0"], 0.0),
}
