// ---- Encoding ----

#define STATES 0
#define START_STATE 0

// For each symbol, in each state.
static const uint8_t codewords[] IN_FLASH = {0};

// The state that each of those leaves.
static const uint8_t next_states[] IN_FLASH = {0};
#ifdef LONG_SYNC

// In each state, the codewords of control 0 after its first.
static const uint8_t sync_tails[STATES][CODE_CONTROL_WORDS - 1] IN_FLASH = {0};
#endif

void code_encoder_start(code_encoder *encoder)
{
    encoder->state = START_STATE;
}

static inline code_word take_transition(code_encoder *encoder, size_t symbol)
{
    size_t transition = symbol * STATES + encoder->state;
    encoder->state = (code_state)FETCH(next_states[transition]);
    return (code_word)FETCH(codewords[transition]);
}

code_word code_encode(code_encoder *encoder, code_symbol data)
{
    return take_transition(encoder, data & (CODE_DATA_SYMBOLS - 1));
}
#ifdef HAS_CONTROLS

unsigned code_encode_control(code_encoder *encoder, unsigned number, code_word words[CODE_CONTROL_WORDS])
{
    if (number >= CODE_CONTROLS)
        return 0;
#ifdef LONG_SYNC
    unsigned count = number == 0 ? CODE_CONTROL_WORDS : 1;
    for (unsigned word = 1; word < count; word++)
        words[word] = (code_word)FETCH(sync_tails[encoder->state][word - 1]);
    words[0] = take_transition(encoder, CODE_CONTROL(number));
    return count;
#else
    words[0] = take_transition(encoder, CODE_CONTROL(number));
    return 1;
#endif
}
#endif
