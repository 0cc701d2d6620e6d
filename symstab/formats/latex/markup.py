r"""One row of LaTeX as typed text: `\frac{\beta_1 S}{N}` is `((β1 S)/(N))`."""

from __future__ import annotations

import re

from symstab.errors import InputError
from symstab.formats import terms
from symstab.formats.draft import out_of_scope
from symstab.formats.latex.source import BRACES
from symstab.formats.typed.lines import typeset_to_plain
from symstab.model.names import GREEK, canonical
from symstab.model.parser import check_size

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\s+|.", re.DOTALL)
_LETTERS = {f"\\{prefix}{name}": letter for letter, name in GREEK.items() for prefix in ("", "var", "up")}
_LETTERS |= {"\\ell": "l"}
_WORDS = {
    " ": r"\, \; \: \> \  ~ \thinspace \enspace",
    "": r"\! & \displaystyle \textstyle \limits \rm \it \bf \nolimits",
    "*": r"\cdot \times \ast",
    "/": r"\div",
    "<=": r"\le \leq \leqslant",
    ">=": r"\ge \geq \geqslant",
    "!=": r"\ne \neq",
    "<": r"\lt",
    ">": r"\gt",
    "=": r"\equiv \coloneqq \triangleq",
    "∈": r"\in",
    "∂": r"\partial",
    "∞": r"\infty",
    " d": r"\dd \dif \diff \ud",
    "|": r"\vert \lvert \rvert",
    " (": r"\{ \lbrace \lbrack",
    ")": r"\} \rbrace \rbrack",
    "'": r"\prime",
}
_PLAIN = {command: text for text, commands in _WORDS.items() for command in commands.split()}
_PLAIN |= {"\\ ": " ", "\\\n": " "}
_FUNCTIONS = {*terms.UNARY, "min", "max", "ifelse"}
_SIZES = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?)")
_FONTS = re.compile(r"\\(math(rm|it|sf|tt|bf|cal|bb|scr)|text(rm|it|sf|normal)?|mbox|operatorname|boldsymbol|bm)")
_ACCENTS = {"\\bar": "bar", "\\overline": "bar", "\\hat": "hat", "\\widehat": "hat", "\\tilde": "tilde"}
_ACCENTS |= {"\\widetilde": "tilde"}
_ANNOTATION = re.compile(r"(&&|\\q?quad)\s*\(?\\(text(rm|it)?|mbox)\s*\{[^{}$]*\}\)?[\s.,;]*$")
_STAR = re.compile(r"\^(\*|\\ast|\\star|\{(\*|\\ast|\\star)\})")
_DECORATIONS = ("underbrace", "overbrace", "boxed", "textcolor", "color")
_DERIVATIVE = re.compile(r"[d∂] ?(\^\(\d\) ?)?(t|τ|T) ?(\^\(\d\))?")
_OUT_OF_SCOPE = {"\\int": "an integral", "\\nabla": "derivatives in space"}


class Markup:
    """Also gathers the names that the markup shows to be one word, and how to print those that had an accent."""

    def __init__(self) -> None:
        self.whole_names: set[str] = set()
        self.forms: dict[str, str] = {}
        self._tokens: list[str] = []
        """What is left of the row, with the next token last."""
        self._in_script = False

    def to_text(self, row: str) -> str:
        check_size(row)
        self._in_script = False
        # The brace before a system has no partner.
        row = re.sub(r"^[\s&]*\\left\s*\\(\{|lbrace)", "", row)
        row = _ANNOTATION.sub("", row)
        row = re.sub(r"\\partial\s*_\s*(t|\{t\})", r"\\frac{d}{dt} ", row)
        self._tokens = _TOKEN.findall(row.replace("{,}", ","))[::-1]
        text = " ".join(self._sequence(closed=False).split())
        text = re.sub(r"(?<=\d) (?=\d{3}(?!\d))", "", text)  # The thin space of 10\,000.
        unpaired = text.count(")") > text.count("(") and re.search(r"\\right\s*\\\}[\s.,]*$", row)
        return text.rstrip(" .,").removesuffix(")") if unpaired else text

    def _peek(self) -> str:
        """The next token, after dropping spaces."""
        while self._tokens and self._tokens[-1].isspace():
            self._tokens.pop()
        return self._tokens[-1] if self._tokens else ""

    def _sequence(self, *, closed: bool) -> str:
        """Up to the closing brace. Braces only group for TeX: on paper, and so here, they are no brackets."""
        parts: list[str] = []
        while self._tokens:
            token = self._tokens.pop()
            if token == "}":
                if not closed:
                    raise InputError('a "}" closes no "{".')
                return "".join(parts)
            if token == "\\over":
                return self._fraction("".join(parts), self._sequence(closed=closed))
            parts.append(self._item(token))
        if closed:
            raise InputError('a "}" is missing.')
        return "".join(parts)

    def _argument(self) -> str:
        """A group, or as in TeX one token."""
        token = self._peek()
        if token in ("", "}"):
            raise InputError("a command, a subscript or a superscript lacks its argument.")
        self._tokens.pop()
        if token == "{":
            return " ".join(self._sequence(closed=True).split())
        return _LETTERS.get(token) or (token if len(token) == 1 else self._item(token).strip())

    def _item(self, token: str) -> str:
        if token in _LETTERS or token.isalpha():
            return self._symbol(_LETTERS.get(token, token))
        if token in _PLAIN:
            return _PLAIN[token]
        if token.isspace():
            return self._gap()
        if token == "{":
            return self._scripted(self._sequence(closed=True))
        if token == "^":
            power = self._argument()
            if re.fullmatch(r"\(\w+\)", power):
                raise InputError(f'the superscript "{power}" can be a label or a power. Use a subscript for a label.')
            return "'" * power.count("'") if "'" in power else f"^({power}) "
        if token == "_":
            raise InputError('a subscript must follow a letter, as in "k_1".')
        return self._command(token) if token.startswith("\\") else typeset_to_plain(token)

    def _command(self, token: str) -> str:
        name = token[1:]
        if name in ("frac", "dfrac", "tfrac", "cfrac", "nicefrac"):
            return self._fraction(self._argument(), self._argument())
        if name in ("dot", "ddot"):
            primes = "'" if name == "dot" else "''"
            return " " + self._symbol(self._argument()).strip() + primes
        if token in _ACCENTS:
            return self._accented(self._argument(), _ACCENTS[token])
        if name in _FUNCTIONS and name != "sqrt":
            return self._function(name)
        if _FONTS.fullmatch(token):
            return self._in_font(self._argument(), prose=name.startswith(("text", "mbox")))
        if name in _DECORATIONS:
            return self._decorated(name)
        if _SIZES.fullmatch(token):
            if self._peek() != ".":
                return " "
            self._tokens.pop()  # "\\right." is no bracket at all.
            return ""
        if name in ("quad", "qquad"):  # Before another relation, or a number such as (2), it ends the statement.
            ahead = "".join(self._tokens[-40:][::-1])
            return " ; " if re.match(r"[^-+=<>]*([=<>]|\\[gl]e)|\s*\(\d", ahead) else " "
        if name == "sqrt":
            return self._root()
        if name in ("dv", "odv"):
            return self._fraction(f"d{self._argument()}", f"d{self._argument()}")
        if token in _OUT_OF_SCOPE:
            raise out_of_scope(_OUT_OF_SCOPE[token])
        advice = "Write out each term." if name in ("sum", "prod") else "Write it out, or paste its \\newcommand too."
        raise InputError(f'symstab does not know "{token}". {advice}')

    def _decorated(self, name: str) -> str:
        """What is under a brace, in a box or in color, without the label or the color's name."""
        if name.endswith("color"):
            self._skip_argument()
            return " "
        text = self._argument()
        if name.endswith("brace") and self._peek() == ("_" if name == "underbrace" else "^"):
            self._tokens.pop()
            self._skip_argument()
        return f" {text} "

    def _skip_argument(self) -> None:
        """A group, a token, or a command with its group. It need not be mathematics."""
        depth = 0
        while self._peek():
            token = self._tokens.pop()
            depth += BRACES.get(token, 0)
            if depth <= 0 and not _FONTS.fullmatch(token):
                return

    def _symbol(self, base: str) -> str:
        """A letter with its subscript, and a star or prime: `s_1` is `s1`, and `\\mu_h` is `μ_h`."""
        spaced = bool(self._tokens) and self._tokens[-1].isspace()
        index, primes, starred = self._scripts()
        word = index.replace("∞", "inf").replace("-", "m").replace("+", "p").replace(",", "_")
        word = re.sub(r"\W", "", word)
        name = base.strip()
        if word:
            name += word if word.isdigit() else f"_{word}"
        if starred:
            name += "_star"
        if re.fullmatch(r"[-+]\d+", index) and re.fullmatch("[a-zA-Z]", base):
            self.forms[name] = f"{base}_{{{index}}}"
        # A Greek letter starts a name. After one, or after a subscript, the name has ended.
        before = " " if base in GREEK else ""
        has_ended = spaced or name != base or base in GREEK
        after = self._gap() if has_ended else ""
        return before + name + primes + after

    def _scripts(self) -> tuple[str, str, bool]:
        """The subscript that follows, the primes, and whether there is a star. They come in any order."""
        index = primes = ""
        starred = False
        while True:
            following = self._peek()
            star = _STAR.match("".join(reversed(self._tokens[-5:])))
            if following == "_" and not index:
                self._tokens.pop()
                outer = self._in_script
                self._in_script = True
                index = self._argument()
                self._in_script = outer
            elif following == "'":
                primes += self._tokens.pop()
            elif star:
                del self._tokens[-len(_TOKEN.findall(star[0])) :]
                starred = True
            else:
                return index, primes, starred

    def _gap(self) -> str:
        """The space that ends a name. There is none before "(", where it would say "product" and TeX does not."""
        return "" if self._peek() == "(" else " "

    def _scripted(self, group: str) -> str:
        """`{x}_1`, or a group that needs nothing."""
        return self._symbol(group.strip()) if re.fullmatch(r" ?\w+ ?", group) and self._peek() == "_" else group

    def _accented(self, base: str, accent: str) -> str:
        if not re.fullmatch(r"\w+", base):
            raise InputError(f'an accent over "{base}" is not understood. Put it over one symbol.')
        plain = self._symbol(base).strip()
        name = plain.rstrip("'") + f"_{accent}"
        if len(base) == 1 and plain == base:
            letter = f"\\{GREEK[base]}" if base in GREEK else base
            self.forms[canonical(name)] = f"\\{accent}{{{letter}}}"
        return f" {name}" + "'" * plain.count("'") + self._gap()

    def _in_font(self, text: str, *, prose: bool) -> str:
        """What `\\mathrm`, `\\text` or their like holds: a function, Euler's e, a connecting word, or a name."""
        if text in _FUNCTIONS:
            return self._function(text)
        if text == "e" and self._peek() == "^":
            self._tokens.pop()
            return f" exp({self._argument()}) "
        if re.fullmatch(r"(and|where|with|for)\b.*|[,;.]?", text):
            return " ; " if text else " "
        if prose and not self._in_script and re.search(r"[ (]", text) and re.match(r"(?!per ).*[a-z]{3}", text):
            raise InputError(f'the words "{text[:40]}" stand in a formula. Remove them.')
        if not re.fullmatch(r"\w+", text) or text in ("d", "dt"):
            return text
        name = self._symbol(text)
        if len(text) > 1:
            self.whole_names.add(canonical(name.strip(" '")))
        return f" {name}" + self._gap()

    def _function(self, name: str) -> str:
        if name == "log" and self._peek() == "_":
            self._tokens.pop()
            name = f"log{self._argument()}"
            if name not in _FUNCTIONS:
                raise InputError("a logarithm must have the base e, 2 or 10. Write it as a quotient of two.")
        return f" {name}({self._argument()}) " if self._peek() == "{" else f" {name} "

    def _root(self) -> str:
        if self._peek() != "[":
            return f" sqrt({self._argument()}) "
        self._tokens.pop()
        degree = ""
        while self._peek() not in ("]", ""):
            degree += self._item(self._tokens.pop())
        del self._tokens[-1:]
        return f" (({self._argument()})^(1/({degree}))) "

    def _fraction(self, above: str, below: str) -> str:
        above, below = above.strip(), below.strip()
        if above[:1] in ("d", "∂") and _DERIVATIVE.fullmatch(below):
            return f" {above}/{below} "
        return f" (({above})/({below})) "
