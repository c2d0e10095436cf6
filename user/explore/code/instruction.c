// Decodes RV64GC, by the tables of the unprivileged specification.
#include "user/explore/code/instruction.h"

// Bits `high` to `low` of the instruction; and those moved so that the lowest is bit `to`.
#define FIELD(high, low) ((int32_t)(code >> (low) & ((2U << ((high) - (low))) - 1)))
#define BITS(high, low, to) (FIELD(high, low) << (to))
// Its sign bit, which is bit `from`, spread from bit `to` upward.
#define SIGN(from, to) (-BITS(from, from, to))

static struct instruction access(bool stores, int size, int data, int base, int32_t offset)
{
    return (struct instruction){stores ? STORES : LOADS,        .size = size,
                                .target = stores ? ZERO : data, .base = base,
                                .other = stores ? data : ZERO,  .offset = offset};
}

static struct instruction computation(int target, int base, int other)
{
    return (struct instruction){COMPUTES, .target = target, .base = base, .other = other};
}

static struct instruction addition(int target, int base, int32_t offset)
{
    return (struct instruction){ADDS_CONSTANT, .target = target, .base = base, .is_copy = !offset,
                                .offset = offset};
}

static struct instruction jump_through(int link, int base)
{
    enum instruction_kind kind = link ? CALLS : base == RA ? RETURNS : JUMPS_ANYWHERE;
    return (struct instruction){kind, .base = base};
}

static struct instruction decode_float(int function, int rd, int rs1, int rs2)
{
    enum {
        COMPARE = 0x14,
        TO_INTEGER = 0x18,
        FROM_INTEGER = 0x1a,
        MOVE_OUT = 0x1c,
        MOVE_IN = 0x1e
    };
    bool gives_integer = function == COMPARE || function == TO_INTEGER || function == MOVE_OUT;
    bool takes_integer = function == FROM_INTEGER || function == MOVE_IN;
    return computation(gives_integer ? rd : FLOAT + rd, takes_integer ? rs1 : FLOAT + rs1,
                       function <= 5 || function == COMPARE ? FLOAT + rs2 : ZERO);
}

static struct instruction decode_full(uint32_t code)
{
    int rd = FIELD(11, 7), rs1 = FIELD(19, 15), rs2 = FIELD(24, 20);
    int size = 1 << FIELD(13, 12);
    int32_t immediate = SIGN(31, 11) | FIELD(30, 20);
    int32_t store_offset = SIGN(31, 11) | BITS(30, 25, 5) | FIELD(11, 7);
    switch (FIELD(6, 0)) {
    case 0x03:
    case 0x07: // floating-point
        return access(false, size, FIELD(2, 2) * FLOAT + rd, rs1, immediate);
    case 0x23:
    case 0x27: // floating-point
        return access(true, size, FIELD(2, 2) * FLOAT + rs2, rs1, store_offset);
    case 0x13:
        if (FIELD(14, 12) == 0)
            return addition(rd, rs1, immediate);
        return (struct instruction){COMPUTES, .target = rd, .base = rs1,
                                    .is_mask = FIELD(14, 12) == 7, .offset = immediate};
    case 0x1b:
        return (struct instruction){COMPUTES, .target = rd, .base = rs1,
                                    .is_copy = FIELD(14, 12) == 0 && !immediate};
    case 0x33:
    case 0x3b:
        return (struct instruction){COMPUTES, .target = rd, .base = rs1, .other = rs2,
                                    .is_remainder = FIELD(31, 25) == 1 && FIELD(14, 13) == 3};
    case 0x17: // auipc
        return (struct instruction){COMPUTES, .target = rd, .is_address = true,
                                    .offset = BITS(31, 12, 12)};
    case 0x37: // lui
        return computation(rd, ZERO, ZERO);
    case 0x63:
        return (struct instruction){BRANCHES, .base = rs1, .other = rs2,
                                    .offset = SIGN(31, 12) | BITS(7, 7, 11) | BITS(30, 25, 5) |
                                              BITS(11, 8, 1)};
    case 0x6f:
        return (struct instruction){rd ? CALLS : JUMPS, .offset = SIGN(31, 20) | BITS(19, 12, 12) |
                                                                  BITS(20, 20, 11) |
                                                                  BITS(30, 21, 1)};
    case 0x67:
        return jump_through(rd, rs1);
    case 0x0f:
    case 0x2f:
        return (struct instruction){SYNCHRONIZES, .target = rd, .base = rs1, .other = rs2};
    case 0x43 ... 0x4f: // multiply and add
        return (struct instruction){COMPUTES, .target = FLOAT + rd, .base = FLOAT + rs1,
                                    .other = FLOAT + rs2, .third = FLOAT + FIELD(31, 27)};
    case 0x53:
        return decode_float(FIELD(31, 27), rd, rs1, rs2);
    default:
        return (struct instruction){IS_SPECIAL, .base = rs1};
    }
}

static struct instruction decode_quadrant_0(uint32_t code)
{
    int function = FIELD(14, 13), data = 8 + FIELD(4, 2), base = 8 + FIELD(9, 7);
    if (function == 0)
        return addition(data, SP, BITS(10, 7, 6) | BITS(12, 11, 4) | BITS(5, 5, 3) | BITS(6, 6, 2));
    int32_t offset =
        BITS(12, 10, 3) | (function == 2 ? BITS(6, 6, 2) | BITS(5, 5, 6) : BITS(6, 5, 6));
    return access(FIELD(15, 15), function == 2 ? 4 : 8, (function == 1) * FLOAT + data, base,
                  offset);
}

static struct instruction decode_quadrant_1(uint32_t code)
{
    int rd = FIELD(11, 7), short_rd = 8 + FIELD(9, 7);
    switch (FIELD(15, 13)) {
    case 0:
        return addition(rd, rd, SIGN(12, 5) | FIELD(6, 2));
    case 1:
        return (struct instruction){COMPUTES, .target = rd, .base = rd,
                                    .is_copy = !FIELD(12, 12) && !FIELD(6, 2)};
    case 2:
        return addition(rd, ZERO, SIGN(12, 5) | FIELD(6, 2));
    case 3:
        if (rd != SP)
            return computation(rd, ZERO, ZERO);
        return addition(
            SP, SP, SIGN(12, 9) | BITS(4, 3, 7) | BITS(5, 5, 6) | BITS(2, 2, 5) | BITS(6, 6, 4));
    case 4:
        return (struct instruction){COMPUTES,
                                    .target = short_rd,
                                    .base = short_rd,
                                    .other = FIELD(11, 10) == 3 ? 8 + FIELD(4, 2) : ZERO,
                                    .is_mask = FIELD(11, 10) == 2,
                                    .offset = FIELD(6, 2)};
    case 5:
        return (struct instruction){
            JUMPS, .offset = SIGN(12, 11) | BITS(8, 8, 10) | BITS(10, 9, 8) | BITS(6, 6, 7) |
                             BITS(7, 7, 6) | BITS(2, 2, 5) | BITS(11, 11, 4) | BITS(5, 3, 1)};
    default:
        return (struct instruction){BRANCHES, .base = short_rd,
                                    .offset = SIGN(12, 8) | BITS(6, 5, 6) | BITS(2, 2, 5) |
                                              BITS(11, 10, 3) | BITS(4, 3, 1)};
    }
}

static struct instruction decode_quadrant_2(uint32_t code)
{
    int function = FIELD(14, 13), rd = FIELD(11, 7), rs2 = FIELD(6, 2);
    bool is_word = function == 2;
    if (function && FIELD(15, 15))
        return access(true, is_word ? 4 : 8, (function == 1) * FLOAT + rs2, SP,
                      is_word ? BITS(12, 9, 2) | BITS(8, 7, 6) : BITS(12, 10, 3) | BITS(9, 7, 6));
    if (function)
        return access(false, is_word ? 4 : 8, (function == 1) * FLOAT + rd, SP,
                      BITS(12, 12, 5) | (is_word ? BITS(6, 4, 2) | BITS(3, 2, 6)
                                                 : BITS(6, 5, 3) | BITS(4, 2, 6)));
    if (!FIELD(15, 15))
        return computation(rd, rd, ZERO);
    if (rs2 == ZERO && rd == ZERO)
        return (struct instruction){.kind = IS_SPECIAL}; // ebreak
    if (rs2 == ZERO)
        return jump_through(FIELD(12, 12), rd);
    return FIELD(12, 12) ? computation(rd, rd, rs2) : addition(rd, rs2, 0);
}

static uint32_t word_at(uintptr_t address)
{
    return ((const uint16_t *)address)[0] | (uint32_t)((const uint16_t *)address)[1] << 16;
}

// An `auipc` and a `jalr`, which lie `skipped` bytes on. Gives a length of 0 if they are not there.
static struct instruction decode_far_call(uintptr_t address, int skipped)
{
    uint32_t upper = word_at(address + skipped), code = word_at(address + skipped + 4);
    if ((upper & 0x7f) != 0x17 || FIELD(6, 0) != 0x67 || FIELD(19, 15) != (upper >> 7 & 31))
        return (struct instruction){0};
    return (struct instruction){FIELD(11, 7) ? CALLS : JUMPS, .length = skipped + 8,
                                .offset =
                                    skipped + (int32_t)(upper & ~0xfffU) + ((int32_t)code >> 20)};
}

static struct instruction decode_sequence(uintptr_t address)
{
    enum {
        LUI_T0 = 0x2b7,
        COUNT_DOWN = 0xfff3031b,
        SKIP_IF_ABOVE = 0x0082f663,
        SHIFT_BY_13 = 0x00d39393
    };
    bool loads_variable = (word_at(address) & 0xfff) == LUI_T0;
    if (loads_variable && word_at(address + 8) == SKIP_IF_ABOVE)
        return decode_far_call(address, 12);
    if (!loads_variable || word_at(address + 12) != COUNT_DOWN)
        return decode_far_call(address, 0);
    struct instruction block = decode_far_call(address, 28);
    block.is_unoptimized = word_at(address + 20) == SHIFT_BY_13;
    return block;
}

struct instruction decode(uintptr_t address)
{
    uint16_t half = *(const uint16_t *)address;
    int quadrant = half & 3;
    struct instruction result = quadrant == 0   ? decode_quadrant_0(half)
                                : quadrant == 1 ? decode_quadrant_1(half)
                                : quadrant == 2 ? decode_quadrant_2(half)
                                                : decode_sequence(address);
    if (quadrant == 3 && result.length == 0)
        result = decode_full(word_at(address));
    result.length = result.length ? result.length : quadrant == 3 ? 4 : 2;
    return result;
}
