// The decoder has links of its own. Each stands for a set of the encoder's, among which it cannot tell. The links
// that a position is given, and the number of its piece, lead to an entry of the tables below.
#define READ_START_LINK 0
#define LEFT_SCALE 0
#ifdef INTERLEAVED

// The entries of all links from the left are interleaved, to save room. Where an entry has another owner, the cells
// are damaged; the first entries, one for each piece, then make the best of the cells alone.
static const uint8_t owners[] IN_FLASH = {0};
#endif

#ifdef FORGETS
// The link for the next position. It depends on the piece alone, so damage is soon forgotten.
#else
// The link that each entry leaves for the next position.
#endif
static const uint8_t read_right_links[] IN_FLASH = {0};
#ifdef READS_WORDS

// The link for the position below.
static const uint8_t read_down_links[] IN_FLASH = {0};
#endif

#ifdef LOOKS_AHEAD
// Several transitions of a context may share their cells, so an entry gives only a group of them. Those leave
// different links, which later entries reveal by their marks. A group plus those marks is a place in `choices`.
#define NO_DATA 0u  // the first group
static const uint8_t groups[] IN_FLASH = {0};
static const uint8_t left_marks[] IN_FLASH = {0};  // for the position before
#ifdef LOOKS_BELOW
static const uint8_t upper_marks[] IN_FLASH = {0};  // for the position above
#endif
#else
// Each entry's choice.
#endif
static const uint8_t choices[] IN_FLASH = {0};
