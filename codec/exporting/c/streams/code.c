// The encoder's state and a symbol choose a transition, which gives a codeword and the next state.

#include "code.h"

#include <stddef.h>

#include "../flash.c"

#include "encoder.c"

#ifdef HAS_SYNC
#include "marks.c"

#endif
#include "decoder.c"
#ifdef HAS_SYNC

#include "aligner.c"
#endif
