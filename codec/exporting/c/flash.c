// An AVR would copy plain constants to its RAM. So there the tables are kept in flash, which has reads of its own.
#ifdef __AVR__
#include <avr/pgmspace.h>
#define TABLE_BYTES 0
#if TABLE_BYTES > 64000
#error "these tables do not fit the first 64 kB of flash; synthesize a smaller code with --max-tiles"
#endif
#define IN_FLASH PROGMEM
#ifdef LONG_ENTRIES
#define READ_LONG(at) (pgm_read_dword(at) | (sizeof *(at) > 4 ? (uint64_t)pgm_read_dword((const char *)(at) + 4) << 32 : 0))
#else
#define READ_LONG pgm_read_dword
#endif
#define FETCH(entry)                                                           \
    ((__typeof__((entry) + 0u))(sizeof(entry) == 1   ? pgm_read_byte(&(entry)) \
                                : sizeof(entry) == 2 ? pgm_read_word(&(entry)) \
                                                     : READ_LONG(&(entry))))
#else
#define IN_FLASH
#define FETCH(entry) (entry)
#endif
