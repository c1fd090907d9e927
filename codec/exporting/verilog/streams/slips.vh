    // ---- Offsets and slips ----

    localparam SYNC_WORDS = 0;  // the codewords of a sync word
    localparam SPARE = BEATS - WORDS / LANES;  // beats that push a symbol through
    localparam NEAR = LANES + 2 * SYNC_WORDS + 1;  // positions before a slip that it may spoil, if it makes a mark
    localparam RUN = 24;  // symbols that are compared after a mark
    localparam OFFSETS = 0;  // that are tried: each one within a codeword, and in each lane unless there are many
    integer position_of [0:SYMBOLS];

    function integer next_mark(input integer from);
        integer at;
        begin
            for (at = from; at < SYMBOLS && symbols[at] != FIRST_CONTROL; at = at + 1) next_mark = at;
            next_mark = at;
        end
    endfunction

    // Whether the RUN symbols from `first` on came out, undamaged, after no more than `others`.
    function came_out(input integer first, input integer others);
        integer skipped, at;
        begin
            came_out = 1'b0;
            for (skipped = 0; skipped <= others && skipped + RUN <= data_seen; skipped = skipped + 1) begin
                at = 0;
                while (at < RUN && decoded[skipped + at] === {1'b0, symbol_at(first + at)}) at = at + 1;
                if (at == RUN) came_out = 1'b1;
            end
        end
    endfunction

    task try_slip(input integer offset, input integer skipped, input integer trial);
        integer mark, later_mark, slip_position;
        reg right;
        begin
            mark = next_mark(LANES + trial * 37 % (SYMBOLS / 2));
            first_cell = position_of[mark] * CELLS - offset;
            slip_position = position_of[mark + RUN] + NEAR;
            slip_cell = slip_position * CELLS + trial / 2 % CELLS;
            slip = skipped;
            later_mark = mark;
            while (position_of[later_mark] <= slip_position) later_mark = next_mark(later_mark + 1);

            send((position_of[later_mark + RUN] - position_of[mark]) / LANES + SPARE, trial % 3 == 0);
            right = came_out(mark, LANES - 1) && (hold ? moves == 1 : came_out(later_mark, data_seen));
            if (right !== 1'b1) begin
                $display("wrong symbols from the offset %0d, with a slip of %0d", offset, skipped);
                other_faults = other_faults + 1;
            end
        end
    endtask

    task check_slips;
        integer at, offset;
        begin
            position_of[0] = 0;
            for (at = 0; at < SYMBOLS; at = at + 1)
                position_of[at+1] = position_of[at] + (symbols[at] == FIRST_CONTROL ? SYNC_WORDS : 1);
            aligning = 1'b1;
            for (at = 0; at < OFFSETS; at = at + 1) begin
                offset = (at / CELLS + 7 * (at % CELLS)) % LANES * CELLS + at % CELLS;
                try_slip(offset, 1, 2 * at);
                try_slip(offset, -1, 2 * at + 1);
            end
            hold = 1'b1;
            try_slip(0, 1, 0);
        end
    endtask
