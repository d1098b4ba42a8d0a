/* Uses every C symbol of release 0.1, through pointers of the released types. Prints what fails. */
#include <math.h>
#include <stdio.h>

#include "causal.h"
#include "image.h"
#include "real.h"
#include "sg.h"
#include "slope.h"
#include "smoothers.h"
#include "wide.h"

#define N 40
#define EXPECT(claim) ((claim) ? (void)0 : (void)printf("line %d: %s\n", __LINE__, #claim))

/* On the ramp x[j] = 3 j, the first full window gives `first`, and each later one `step` more. */
#define RAMP(name, T, Y, window, own, first, step)                                  \
    do {                                                                            \
        Y (*at)(const T *) = name##_at;                                             \
        size_t (*valid)(const T *, Y *, size_t) = name##_valid;                     \
        size_t (*apply)(const T *, Y *, size_t) = name##_apply;                     \
        void (*init)(name##_state *) = name##_init;                                 \
        bool (*push)(name##_state *, T, Y *) = name##_push;                         \
        name##_state state;                                                         \
        T x[N];                                                                     \
        Y y[N], all[N], one = 0;                                                    \
        for (unsigned j = 0; j < N; j++) x[j] = (T)(3 * j);                         \
        EXPECT(valid(x, y, N) == N - window + 1 && valid(x, y, window - 1) == 0);   \
        EXPECT(apply(x, all, N) == N);                                              \
        init(&state);                                                               \
        for (unsigned j = 0; j < N; j++) {                                          \
            EXPECT(push(&state, x[j], &one) == (j + 1 >= window));                  \
            if (j + 1 >= window) {                                                  \
                unsigned k = j + 1 - window;                                        \
                double right = first + step * (double)k;                            \
                EXPECT(fabs(one - right) < 1e-9 && fabs(y[k] - right) < 1e-9);      \
                EXPECT(fabs(at(&x[k]) - right) < 1e-9);                             \
                EXPECT(fabs(all[k + own] - right) < 1e-9);                          \
            }                                                                       \
        }                                                                           \
    } while (0)

int main(void)
{
    float plane[6 * 7], slopes[6 * 7];
    const int16_t *taps = smoothers_7;
    const int32_t *norm = &smoothers_norm_7;

    RAMP(sg, int16_t, int16_t, SG_WINDOW, 5, 15, 3);
    RAMP(slope, uint16_t, int16_t, SLOPE_WINDOW, 4, 3 * 64 * 100, 0);
    RAMP(wide, int32_t, int32_t, WIDE_WINDOW, 12, 36, 3);
    RAMP(causal, int16_t, int16_t, CAUSAL_WINDOW, 5, 15, 3);
    RAMP(real, double, double, REAL_WINDOW, 2, 6, 3);
    EXPECT(REAL_ERROR_BOUND < 1e-14 && REAL_EDGE_ERROR_BOUND < 1e-14);
    EXPECT(wide_self_test() == 0);
    EXPECT(taps[3] == 7 && *norm == 21 && sizeof smoothers_9 == 9 * sizeof *taps);

    for (unsigned j = 0; j < 6 * 7; j++) plane[j] = (float)(2 * j);
    EXPECT(IMAGE_ROWS == 5 && IMAGE_COLUMNS == 5);
    EXPECT(fabs(image_at(plane, 7) - 2) <= IMAGE_ERROR_BOUND * 82);
    EXPECT(image_valid(plane, slopes, 6, 7) == 2 * 3 && fabs(slopes[5] - 2) <= IMAGE_ERROR_BOUND * 82);
    EXPECT(image_apply(plane, slopes, 6, 7) == 6 * 7 && fabs(slopes[0] - 2) <= IMAGE_EDGE_ERROR_BOUND * 82);
    puts("done");
    return 0;
}
