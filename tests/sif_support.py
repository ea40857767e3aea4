"""Small SIF files, written with bars between the fields."""

from pasabench.problems.compiled.loading import compiled_problem
from pasabench.problems.formats.sif.decoder import compile_sif
from pasabench.problems.spec import ProblemSpec


def card(code="", second="", third="", fourth="", fifth="", sixth=""):
    return f" {code:<3}{second:<10}{third:<10}{fourth:<15}{fifth:<10}{sixth}".rstrip()


def laid_out(text):
    lines = (card(*line.split("|")) if "|" in line else line for line in text.split("\n"))
    return "\n".join(lines).lstrip("\n")


def decoded(text, **params):
    program = compile_sif(laid_out(text), "model.SIF", params)
    return compiled_problem(ProblemSpec(name="model", loader=""), program, {})


def assignment(code, expression, second="", third=""):
    """With as many continuation cards as it takes."""
    parts = [expression[k : k + 41] for k in range(0, len(expression), 41)]
    return "\n".join(
        [card(code, second, third, parts[0]), *(card(code + "+", "", "", p) for p in parts[1:])]
    )


def with_element(body, temporaries="", fortran="", p=(2.0,)):
    """A constraint for each value of P: this element of X and Y."""
    uses = "".join(
        f"T|E{k}|EL\nV|E{k}|X||X\nV|E{k}|Y||Y\nP|E{k}|P|{value}\n" for k, value in enumerate(p)
    )
    groups = "".join(f"E|C{k}\n" for k in range(len(p)))
    members = "".join(f"E|C{k}|E{k}\n" for k in range(len(p)))
    return (
        f"NAME\nVARIABLES\n|X\n|Y\nGROUPS\n{groups}ELEMENT TYPE\nEV|EL|X||Y\nEP|EL|P\n"
        f"ELEMENT USES\n{uses}GROUP USES\n{members}ENDATA\n"
        f"ELEMENTS\nTEMPORARIES\n{temporaries}\nINDIVIDUALS\nT|EL\n{body}\nENDATA\n{fortran}"
    )


# Minimize sum_i W (x_i - x_i+1)^4 + (x_1 - 1)^2 / 2 with 1 <= sum_i x_i / i <= 4 and x >= -1.
CHAIN = laid_out("""
NAME          CHAIN
*   classification OLR2-AN-V-1
*IE N                   2              $-PARAMETER
 IE N                   3              $-PARAMETER
*IE N                   50             $-PARAMETER
 RE W                   2.0            $-PARAMETER
IE|1||1
IA|N-1|N|-1
VARIABLES
DO|I|1||N
X|X(I)
ND|
GROUPS
N|OBJ
N|FIRST|X1|1.0
N|FIRST|'SCALE'|2.0
DO|I|1||N
RI|RI|I
AD|A(I)|RI|1.0
ZG|SUM|X(I)||A(I)
OD|I
CONSTANTS
|CHAIN|FIRST|1.0|SUM|1.0
RANGES
|CHAIN|SUM|3.0
BOUNDS
LO|CHAIN|'DEFAULT'|-1.0
START POINT
XV|CHAIN|'DEFAULT'|0.5
ELEMENT TYPE
EV|POWER|A||B
IV|POWER|U
EP|POWER|P
ELEMENT USES
T|'DEFAULT'|POWER
DO|I|1||N-1
IA|J|I|1
ZV|E(I)|A||X(I)
ZV|E(I)|B||X(J)
XP|E(I)|P|4.0
ND|
GROUP TYPE
GV|L2|T
GROUP USES
T|FIRST|L2
DO|I|1||N-1
ZE|OBJ|E(I)||W
ND|
OBJECT BOUND
*LO SOLTN(3)            0.0
*LO SOLTN(50)           6.7D-03
ENDATA
ELEMENTS      CHAIN
TEMPORARIES
I|K
R|V
F|RAISED
INDIVIDUALS
T|POWER
R|U|A|1.0|B|-1.0
A|K||P
A|V||RAISED(U, K - 2)
F|||V * U * U
G|U||P * V * U
H|U|U|P * ( P - 1.0 )
H+|||* V
ENDATA
GROUPS        CHAIN
INDIVIDUALS
T|L2
F|||T * T
G|||T + T
H|||2.0
ENDATA
      DOUBLE PRECISION FUNCTION RAISED( X, K )
      DOUBLE PRECISION X
      RAISED = 1.0
      DO 10 I = 1, K
         IF ( I .GT. 0 ) RAISED = RAISED * X
   10 CONTINUE
      END
""")
