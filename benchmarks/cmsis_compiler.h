/* Stands in for CMSIS-Core, which the cmsisdsp sdist lacks: its intrinsics by way of the compiler's own. */
#ifndef CMSIS_COMPILER_H
#define CMSIS_COMPILER_H

#include <stdint.h>

#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __WEAK __attribute__((weak))
#define __ASM __asm__
#define __CLZ(value) ((uint8_t)__builtin_clz(value))

#if defined(__ARM_FEATURE_DSP)
#include <arm_acle.h>
#define __SSAT(value, bits) __ssat(value, bits)
#define __USAT(value, bits) __usat(value, bits)
#define __SMLAD(a, b, sum) __smlad(a, b, sum)
#define __SMLADX(a, b, sum) __smladx(a, b, sum)
#define __QADD(a, b) __qadd(a, b)
#define __PKHBT(low, high, shift) \
    __extension__({ \
        uint32_t packed; \
        __asm__("pkhbt %0, %1, %2, lsl %3" : "=r"(packed) : "r"(low), "r"(high), "I"(shift)); \
        packed; \
    })
#else
__STATIC_FORCEINLINE int32_t __SSAT(int32_t value, uint32_t bits)
{
    const int32_t top = (int32_t)((1u << (bits - 1u)) - 1u);
    return value > top ? top : value < -1 - top ? -1 - top : value;
}
#endif

#endif
