// What a test on a simulated ATmega328P needs: a way to speak, and to see how deep the stack went.

#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include <stdlib.h>

#define PAINT 0xC5
extern uint8_t __heap_start;
static uint8_t *stack_top;

static inline __attribute__((always_inline)) void paint_stack(void)
{
    stack_top = (uint8_t *)SP;
    for (volatile uint8_t *at = &__heap_start; at <= stack_top; at++)
        *at = PAINT;
}

static unsigned stack_used(void)
{
    const uint8_t *at = &__heap_start;
    while (*at == PAINT)
        at++;
    return (unsigned)(stack_top + 1 - at);
}

static void say(const char *text)
{
    UCSR0B = 1 << TXEN0;
    for (; *text; text++) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = (uint8_t)*text;
    }
}

// Says "wrong N, stack N", and ends the simulation.
static void report(unsigned wrong, unsigned stack)
{
    char digits[6];
    say("wrong ");
    say(utoa(wrong, digits, 10));
    say(", stack ");
    say(utoa(stack, digits, 10));
    say("\n");
    sleep_enable();
    sleep_cpu();
}
