import pytest

from tests.conftest import require

SUM = "(-3 * x[0] + 12 * x[1] + 17 * x[2] + 12 * x[3] - 3 * x[4])"
LOOP = f"for (; n > 4; n--, x++) *y++ = {SUM} / 35;"
PUSH = "static float x[5]; for (int k = 0; k < 4; k++) x[k] = x[k + 1]; x[4] = s;"
BLOCK = "const double *x, double *y, int n"
SUBJECTS = [
    (f"double f(const double *x) {{ return {SUM} / 35; }}", None),
    (f"typedef float real; static real f(real x[5]) {{ return {SUM} / 35; }} int main(void) {{ return 1; }}", None),
    (f"void f(int n, double *y, const double *x) {{ {LOOP} }}", None),
    (f"void f(const double *x, double *y, unsigned short n) {{ {LOOP} }}", None),
    (f"int f({BLOCK}) {{ if (n > 256) return -2; {LOOP} return 0; }}", None),
    (f"void f({BLOCK}) {{ if (n > 512) n = 512; {LOOP} }}", None),
    (f"void f({BLOCK}, int window) {{ if (window != 5) __builtin_trap(); {LOOP} }}", None),
    (f"struct r {{ int a[9]; }}; struct r f({BLOCK}) {{ struct r s = {{{{0}}}}; {LOOP} return s; }}", None),
    (f"float f(float s) {{ {PUSH} return {SUM} / 35; }}", None),
    (f"#if 1\n#define T float\n#else\ntypedef double T;\n#endif\nvoid f(const T *x, /* in */ T *y, // out\n int n) {{ {LOOP} }}", None),
    (f"void f(double *smooth, double *raw, int n) {{ double *x = raw, *y = smooth; {LOOP} }}", None),
    (f"double f(const double *x, int length) {{ return length == 5 ? {SUM} / 35 : 0; }}", None),
    (f"int f(double *y, int n) {{ double t[99], *x = t; if (n > 99) return 1; __builtin_memcpy(t, y, 8 * n); y += 2; {LOOP} return 0; }}", None),
    (f"void f({BLOCK}) {{ for (x -= 2; n; n--, x++) *y++ = {SUM} / 35; }}", "out of bounds"),
    (f"void f(const float *x, float *y, int n) {{ for (; n > 4; n--, x++) *y++ += {SUM} / 35; }}", "feedback"),
    (f"int f({BLOCK}) {{ while (n--) y[n] = x[n]; return -22; }}", "error return"),
    (f"float f(float s) {{ static float x[5]; static int k; x[k] = s; k = (k + 1) % 5; return {SUM} / 35; }}", "wrong weights"),
    (f"short f(const short *x) {{ short sum = {SUM}; return sum / 35; }}", "non-linear"),
    (f"float f(float s) {{ {PUSH} s = {SUM} / 35; return s < 1e-9f && s > -1e-9f ? 0 : s; }}", "non-linear"),
    (f"float f(float s) {{ {PUSH} return x[4] = {SUM} / 35; }}", "feedback"),
    (f"double f(const double *x) {{ return (float){SUM} / 35; }}", "precision"),
    (f"short f(const short *x) {{ return {SUM} / 35; }}", "non-linear"),
    (f"void f({BLOCK}) {{ y += 2; {LOOP} }}", "ends only"),
    (f"void f({BLOCK}) {{ n = (unsigned char)n; {LOOP} }}", "wrong length"),
    (f"void f({BLOCK}, double delta) {{ for (; n > 4; n--, x++) *y++ = {SUM} / 35 / delta; }}", "delta"),
    (f"typedef enum {{ OK, BAD }} status; status f({BLOCK}) {{ return BAD; }}", "error return"),
    (f"void f({BLOCK}) {{ }}", "no output"),
    (f"void f({BLOCK}) {{ for (int k = 0; k <= n; k++) y[k] = x[0]; }}", "wrong length"),
    ("double f(const double *x) { for (volatile int k = 1; k;) {} return x[0]; }", "hang"),
]  # fmt: skip
FIT = ["--window", 5, "--degree", 2]


@pytest.fixture(autouse=True)
def compiler(tmp_path, monkeypatch):
    require("cc")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("source", "cause"), SUBJECTS, ids=range(len(SUBJECTS)))
def test_subjects(source, cause, cli, tmp_path):
    (tmp_path / "f.c").write_text(source)
    limit = 0.2 if cause == "hang" else 10
    outcome = cli("verify", "c", "f.c", *FIT, "--timeout", limit, "--cflags", "-O0", "--format", "json")
    assert outcome.status == int(cause is not None), outcome
    assert outcome.json()["filters"][0]["cause"] == cause, outcome.out


@pytest.mark.parametrize(
    "flags",
    [
        "--type int16",
        "--type float --edges wrap",
        "--type uint16 --deriv 1 --scale 16 --input-range 0:4095",
        "--type int32 --deriv 2",
    ],
)
def test_emitted_c_passes(flags, cli):
    cli("emit", "c", "--window", 9, "--degree", 3, *flags.split(), "--output", ".")
    common = [
        "verify",
        "c",
        "sg.c",
        "--window",
        9,
        *flags.split()[2:],
        "--cflags",
        "-O0 -Wall -Wextra -Werror",
    ]
    outcome = cli(*common, "--degree", 3, "--format", "json")
    assert outcome.status == 0, outcome
    assert outcome.json()["filters"][0]["edges"] == ("wrap" if "wrap" in flags else "fit")
    assert "sg.c:sg_apply" in (wrong := cli(*common, "--degree", 5)).out and wrong.status == 1


def test_refusals(refused, tmp_path):
    for source, words in [
        ("int g(void) { return 0; }", "The public functions are g;"),
        ("static double h(double *x) { return 1; } void g(void) { h(0); }", "h would fit"),
        ("static double h(double *x) { return 1; } static void g(void) { h(0); }", "h would fit"),
        ("double a(double *x) { return 1; } double b(double *x) { return 2; }", "--function: a, b"),
        ("double g(double); double a(double *x) { return g(*x); }", "does not link: undefined"),
        ("double *g(const double *x, int n) { return 0; }", "The public functions are g;"),
        ("double *g(double *x, int n) { return 0; }", "no filter in place"),
        ("double a(double *x) { return nothing; }", "does not compile"),
    ]:
        (tmp_path / "f.c").write_text(source)
        assert words in refused("verify", "c", "f.c", *FIT)
    assert "--cc" in refused("verify", "c", "f.c", *FIT, "--cc", tmp_path / "no-compiler")
    assert "absent.c" in refused("verify", "c", "f.c", "absent.c", *FIT)
    assert "one window" in refused("verify", "c", "f.c", "--window", "5,5", "--degree", 2)


def test_the_glue_that_is_shown_works_once_completed(cli, tmp_path):
    (tmp_path / "lib.c").write_text(f"void run(void *self, {BLOCK}) {{ {LOOP} }}")
    glue = cli("verify", "c", "lib.c", *FIT).err.split("sgsym: error")[0]
    (tmp_path / "glue.c").write_text(glue.replace("*/\n", "*/ run(0, x, y, n);\n"))
    assert "function        glue.c:glue" in cli("verify", "c", "glue.c", *FIT).out


def test_a_crash_survives_the_optimiser(cli, tmp_path):
    (tmp_path / "f.c").write_text("double f(const double *x) { return *(volatile double *)0 + x[0]; }")
    assert "crash: it was killed" in cli("verify", "c", "f.c", *FIT, "--cflags", "-O2").out


def test_a_wrap_is_placed_by_the_calls_of_the_stream(cli, tmp_path):
    counting = f"static unsigned short n; {PUSH} return ++n ? {SUM} / 35 : 0;"
    (tmp_path / "f.c").write_text(f"float f(float s) {{ {counting} }}")
    assert (
        "long signal: of 70,000 samples, 1 output(s) are wrong, the first at call 65,536"
        in cli("verify", "c", "f.c", *FIT).out
    )


def test_several_files_may_each_have_a_main(cli, tmp_path):
    require("c++")
    (tmp_path / "f.c").write_text(
        "double g(const double *); double f(const double *x) { return g(x); } int main(void) { return 0; }"
    )
    (tmp_path / "g.cpp").write_text(f'extern "C" double g(const double *x) {{ return {SUM} / 35; }}')
    (tmp_path / "demo.c").write_text("int main(void) { return 0; }")
    assert (
        "function        f.c:f" in cli("verify", "c", "f.c", "g.cpp", "demo.c", *FIT, "--max-length", 99).out
    )


def test_a_helper_runs_when_asked_for(cli, tmp_path):
    (tmp_path / "f.c").write_text(
        f"static double h(double *x) {{ return {SUM} / 35; }} void g(void) {{ h(0); }}"
    )
    assert cli("verify", "c", "f.c", *FIT, "--function", "h").status == 0
