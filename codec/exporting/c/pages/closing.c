// ---- The closing: the page's last cells, which let any page follow it ----

#define CLOSING_START 0
#define CLOSING_BYTES 0
#define PACKED_BITS 0
#define CELLS_A_BYTE (8 / PACKED_BITS)

// For each link that the last position may leave. The first cell of a byte is the lowest.
static const uint8_t closings[][CLOSING_BYTES] IN_FLASH = {0};

static uint8_t closing_cell(uint32_t link, uint32_t cell)
{
    unsigned packed = FETCH(closings[link][cell / CELLS_A_BYTE]);
    return (uint8_t)(packed >> cell % CELLS_A_BYTE * PACKED_BITS & ((1u << PACKED_BITS) - 1));
}
