// Prints floating-point numbers exactly. Each is an integer times a power of two, so it has a
// finite decimal expansion; that is worked out in full, and then rounded half to even.
#include <ctype.h>
#include <stdlib.h>

#include "user/lib/stdio/format.h"

#define DEFAULT_PRECISION 6
#define SIGNIFICAND_DIGITS 36 // enough for the 113 bits of a long double, and a carry

// The number `digits` times `base` to the power `exponent`.
struct numeral {
    char *digits; // the least significant first
    int count;    // 0 for zero
    long exponent;
    int base;
};

// How to write it: digits from the power `highest` to `lowest`, with a point after `units`.
struct layout {
    long highest, units, lowest;
    char exponent_letter; // 0 for no exponent
    long exponent;
};

static int digit_at(const struct numeral *numeral, long power)
{
    long index = power - numeral->exponent;
    return index >= 0 && index < numeral->count ? numeral->digits[index] : 0;
}

static long leading_power(const struct numeral *numeral)
{
    return numeral->count ? numeral->exponent + numeral->count - 1 : 0;
}

// Multiplies the digits by `factor`, and adds `carry`.
static void scale(struct numeral *numeral, uint64_t factor, uint64_t carry)
{
    for (int i = 0; i < numeral->count || carry; i++) {
        if (i == numeral->count)
            numeral->digits[numeral->count++] = 0;
        carry += numeral->digits[i] * factor;
        numeral->digits[i] = (char)(carry % numeral->base);
        carry /= numeral->base;
    }
}

static void set_digits(struct numeral *numeral, unsigned __int128 value)
{
    for (int shift = 96; shift >= 0; shift -= 32)
        scale(numeral, 1UL << 32, (uint32_t)(value >> shift));
}

// To halve is to multiply by five and move the point.
static void multiply_by_power_of_two(struct numeral *numeral, int power)
{
    numeral->exponent = power < 0 ? power : 0;
    for (int left = abs(power); left > 0;) {
        uint64_t factor = 1;
        for (; left > 0 && factor < 1UL << 56; left--)
            factor *= power < 0 ? 5 : 2;
        scale(numeral, factor, 0);
    }
}

static void round_at(struct numeral *numeral, long power)
{
    long dropped = power - numeral->exponent;
    if (dropped <= 0)
        return;
    bool wins_tie = digit_at(numeral, power) % 2;
    for (int i = 0; i < dropped - 1 && i < numeral->count; i++)
        wins_tie |= numeral->digits[i] != 0;
    bool rounds_up = 2 * digit_at(numeral, power - 1) + wins_tie > numeral->base;

    if (dropped > numeral->count)
        dropped = numeral->count;
    numeral->digits += dropped;
    numeral->count -= (int)dropped;
    numeral->exponent = power;
    scale(numeral, 1, rounds_up);
}

static struct layout fixed(struct numeral *numeral, long decimals)
{
    round_at(numeral, -decimals);
    long highest = leading_power(numeral);
    return (struct layout){.highest = highest > 0 ? highest : 0, .lowest = -decimals};
}

static struct layout scientific(struct numeral *numeral, long decimals)
{
    round_at(numeral, leading_power(numeral) - decimals);
    long power = leading_power(numeral);
    return (struct layout){power, power, power - decimals, 'e', power};
}

static void drop_trailing_zeros(const struct numeral *numeral, struct layout *layout)
{
    while (layout->lowest < layout->units && digit_at(numeral, layout->lowest) == 0)
        layout->lowest++;
}

static struct layout lay_out_decimal(struct numeral *numeral, const struct conversion *conversion)
{
    long precision = conversion->precision < 0 ? DEFAULT_PRECISION : conversion->precision;
    if (tolower(conversion->letter) == 'f')
        return fixed(numeral, precision);
    if (tolower(conversion->letter) == 'e')
        return scientific(numeral, precision);

    long decimals = precision > 0 ? precision - 1 : 0;
    struct layout layout = scientific(numeral, decimals);
    if (layout.exponent >= -4 && layout.exponent <= decimals)
        layout = fixed(numeral, decimals - layout.exponent);
    if (!conversion->alternate)
        drop_trailing_zeros(numeral, &layout);
    return layout;
}

static struct layout lay_out_hexadecimal(struct numeral *numeral, int precision, int exponent)
{
    struct layout layout = fixed(numeral, precision < 0 ? -numeral->exponent : precision);
    if (precision < 0)
        drop_trailing_zeros(numeral, &layout);
    layout.exponent_letter = 'p';
    layout.exponent = exponent;
    return layout;
}

static void emit_letter(struct output *output, const struct conversion *conversion, char letter)
{
    emit(output, (char)(isupper((unsigned char)conversion->letter) ? toupper(letter) : letter));
}

static void emit_numeral(struct output *output, const struct conversion *conversion,
                         const struct numeral *numeral, const struct layout *layout)
{
    for (long power = layout->highest; power >= layout->lowest; power--) {
        emit_letter(output, conversion, "0123456789abcdef"[digit_at(numeral, power)]);
        if (power == layout->units && (power > layout->lowest || conversion->alternate))
            emit(output, '.');
    }
    if (!layout->exponent_letter)
        return;
    emit_letter(output, conversion, layout->exponent_letter);
    emit(output, layout->exponent < 0 ? '-' : '+');
    long size = labs(layout->exponent), place = layout->exponent_letter == 'e' ? 10 : 1;
    while (10 * place <= size)
        place *= 10;
    for (; place > 0; place /= 10)
        emit(output, (char)('0' + size / place % 10));
}

static void format_word(struct output *output, struct conversion *conversion, const char *sign,
                        const char word[3])
{
    conversion->pads_with_zeros = false;
    __begin_field(output, conversion, sign, 3);
    for (int i = 0; i < 3; i++)
        emit_letter(output, conversion, word[i]);
}

void __format_real(struct output *output, struct conversion *conversion, unsigned __int128 bits)
{
    int fraction_bits = conversion->is_long_double ? 112 : 52;
    int bias = conversion->is_long_double ? 16383 : 1023;
    unsigned __int128 one = (unsigned __int128)1 << fraction_bits, significand = bits & (one - 1);
    int top = (int)(bits >> fraction_bits), biased = top & (2 * bias + 1);
    const char *sign = top != biased ? "-" : conversion->plus;
    if (biased == 2 * bias + 1) {
        format_word(output, conversion, sign, significand ? "nan" : "inf");
        return;
    }
    if (biased)
        significand |= one;
    int exponent = significand ? (biased ? biased : 1) - bias : 0;

    char digits[SIGNIFICAND_DIGITS + abs(exponent - fraction_bits) * 7 / 10]; // log 5 is under 0.7
    bool is_hexadecimal = tolower(conversion->letter) == 'a';
    struct numeral numeral = {.digits = digits, .base = is_hexadecimal ? 16 : 10};
    char prefix[] = {*sign, '\0', '\0', '\0'};
    struct layout layout;
    set_digits(&numeral, significand);
    if (is_hexadecimal) {
        numeral.exponent = -fraction_bits / 4;
        layout = lay_out_hexadecimal(&numeral, conversion->precision, exponent);
        prefix[*sign != '\0'] = '0';
        prefix[1 + (*sign != '\0')] = conversion->letter == 'A' ? 'X' : 'x';
    } else {
        multiply_by_power_of_two(&numeral, exponent - fraction_bits);
        layout = lay_out_decimal(&numeral, conversion);
    }

    struct output trial = {0};
    if (conversion->width)
        emit_numeral(&trial, conversion, &numeral, &layout);
    __begin_field(output, conversion, prefix, trial.length);
    emit_numeral(output, conversion, &numeral, &layout);
}
