// ---- The template: around its pinned cells, a position has a layer, which keeps only some transitions ----

// The positions that start in a row are cut into runs that have one layer each. Rows that are alike share their runs.
#define FREE 0u  // the layer that keeps all

// Each row's first run.
static const uint8_t first_runs[CODE_PAGE_HEIGHT] IN_FLASH = {0};

// The column before which a run's positions start.
static const uint8_t run_ends[] IN_FLASH = {0};

// Each run's layer.
static const uint8_t run_layers[] IN_FLASH = {0};

// A layer has a bit for each transition, with the first lowest. Those are cut into blocks, which layers share.
#define BLOCK_BYTES 0
#define LAYER_BLOCKS 0

// Each layer's blocks, in turn.
static const uint8_t layer_blocks[] IN_FLASH = {0};

// Each block's bytes, in turn.
static const uint8_t block_bytes[] IN_FLASH = {0};

static int keeps(size_t layer, size_t transition)
{
    size_t byte = transition / 8;
    size_t block = FETCH(layer_blocks[layer * LAYER_BLOCKS + byte / BLOCK_BYTES]);
    return FETCH(block_bytes[block * BLOCK_BYTES + byte % BLOCK_BYTES]) >> transition % 8 & 1;
}

// The run of the position that starts at this column. It is `run` or a later one.
static size_t run_at(size_t run, uint32_t column)
{
    while (column >= FETCH(run_ends[run]))
        run++;
    return run;
}

// So many of `count` positions from this column on are free.
static uint32_t free_positions(uint32_t count, size_t run, uint32_t column)
{
    if (FETCH(run_layers[run]) != FREE)
        return 0;
    uint32_t left = (FETCH(run_ends[run]) - column + STEP - 1) / STEP;
    return count < left ? count : left;
}

// The first transition from this one on that the layer keeps; or else `end`.
static size_t next_kept(size_t layer, size_t transition, size_t end)
{
    while (transition < end && !keeps(layer, transition))
        transition++;
    return transition;
}

// A kept transition also has the slots of those after it that are not, and the first one has all before it too.
// So each context is cut into shares, and this is one of them.
typedef struct {
    size_t transition;
    size_t next;  // the next one that is kept; or else `end`
    size_t end;   // of the context's transitions
    uint32_t first_slot;
} share;

// Only after damage may a layer keep none of the context's. Then the last will do.
static share first_share(size_t layer, size_t context)
{
    share first;
    first.end = first_transition(context + 1);
    first.transition = next_kept(layer, first_transition(context), first.end - 1);
    first.next = next_kept(layer, first.transition + 1, first.end);
    first.first_slot = 0;
    return first;
}

static void to_next_share(share *at, size_t layer)
{
    at->transition = at->next;
    at->first_slot = first_slot_of(at->next);
    at->next = next_kept(layer, at->next + 1, at->end);
}

static void lay_narrowed(code_encoder *encoder, uint8_t *cells, size_t layer, int carries)
{
    share at = first_share(layer, context_to_lay(encoder));
    if (carries) {
        code_source *source = &encoder->source;
        while (at.next < at.end && (source->span >> SLOT_BITS) * first_slot_of(at.next) <= source->offset)
            to_next_share(&at, layer);
        source->offset -= narrow(&source->span, at.first_slot, first_slot_of(at.next));
        refill(source);
    }
    lay_transition(encoder, cells, at.transition);
}

static void read_narrowed(code_decoder *decoder, int carries)
{
    size_t layer = decoder->layer;
    share at = first_share(layer, context_to_read(decoder));
    if (!carries) {
        retrace(decoder, at.transition);
        return;
    }
    code_sink *sink = &decoder->sink;
    uint32_t piece = piece_at(decoder->held, sink);
    while (at.next < at.end && piece_of(at.transition) != piece)
        to_next_share(&at, layer);
    sink->damage |= retrace(decoder, at.transition) != piece;
    sink->low += narrow(&sink->span, at.first_slot, first_slot_of(at.next));
    drain(sink);
}
