// An AVR would copy plain constants to its RAM. So there the tables are kept in flash, which has reads of its own.
#ifdef __AVR__
#include <avr/pgmspace.h>
#define TABLE_BYTES 0
#if TABLE_BYTES > 64000
#error "these tables do not fit the first 64 kB of flash; synthesize a smaller code with --max-tiles"
#endif
#define IN_FLASH PROGMEM
#ifdef LONG_ENTRIES
#define HIGH_HALF(entry) (sizeof(entry) == 8 ? (uint64_t)pgm_read_dword((const char *)&(entry) + 4) << 32 : 0)
#define FETCH(entry)                                                           \
    ((__typeof__((entry) + 0u))(sizeof(entry) == 1   ? pgm_read_byte(&(entry)) \
                                : sizeof(entry) == 2 ? pgm_read_word(&(entry)) \
                                                     : pgm_read_dword(&(entry)) | HIGH_HALF(entry)))
#else
#define FETCH(entry)                                                           \
    ((__typeof__((entry) + 0u))(sizeof(entry) == 1   ? pgm_read_byte(&(entry)) \
                                : sizeof(entry) == 2 ? pgm_read_word(&(entry)) \
                                                     : pgm_read_dword(&(entry))))
#endif
#else
#define IN_FLASH
#define FETCH(entry) (entry)
#endif
