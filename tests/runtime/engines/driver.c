/* Runs the baseline unit without Python: reads `given`, and writes a direct, a sliding and a local pass over it. */
#include <stdio.h>

#include "engine.h"

enum { LENGTH = 1000, WINDOW = 101, ROOM = 1 << 16 };

static struct {
    double y[LENGTH], positions[LENGTH], taps[WINDOW], block, terms, differences[WINDOW * SLIDING_TERMS];
} given;
static double out[3][LENGTH];
static _Alignas(64) double scratch[ROOM];

static Array line(double *data) { return (Array){(char *)data, FLOAT64, LENGTH, sizeof *data, {0}}; }

static Pass pass(double *to, Edges edges) { return (Pass){{1, {1}, 1, 1}, line(given.y), line(to), edges, 0, 0, LENGTH}; }

int main(void)
{
    if (!fread(&given, 1, sizeof given, stdin)) return 1;
    const Pass passes[] = {pass(out[0], MIRROR), pass(out[1], MIRROR), pass(out[2], FIT)};
    const Filter direct = {.taps = given.taps, .window = WINDOW, .before = WINDOW / 2};
    const Local local = {.window = 11, .before = 5, .longest = 11, .degree = 3, .gain = 1, .unit = 1,
                         .positions = line(given.positions), .gain_limit = INFINITY};
    Filter sliding = direct;
    sliding.differences = given.differences;
    sliding.block = (Index)given.block;
    sliding.sliding_terms = (Index)given.terms;
    if (greater(sgsym_baseline.even_scratch(&direct), sgsym_baseline.local_scratch(&local)) > ROOM) return 2;
    sgsym_baseline.even(&passes[0], &direct, scratch);
    sgsym_baseline.even(&passes[1], &sliding, scratch);
    sgsym_baseline.local(&passes[2], &local, scratch);
    return !fwrite(out, sizeof out, 1, stdout);
}
