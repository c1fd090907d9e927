    // ---- Its entry ----

    // The decoder has links of its own. Each stands for a set of the encoder's states, among which it cannot tell. The
    // link from the left and the piece lead to an entry, which holds the next link and what was found.
    localparam RIGHT_BITS = 0;
    `ifdef LOOKS_AHEAD
    localparam GROUP_BITS = 0;
    localparam MARK_BITS = 0;
    localparam FOUND_BITS = 1 + GROUP_BITS + MARK_BITS;
    `else
    localparam FOUND_BITS = SAID_BITS;
    `endif
    localparam ENTRY_BITS = RIGHT_BITS + FOUND_BITS;
    localparam PLACE_BITS = 0;
    localparam [PLACE_BITS-1:0] LEFT_SCALE = 0;

    `ifdef INTERLEAVED
    // The entries of all links are interleaved, to save room. Where an entry has another owner, the cells are damaged,
    // and a fallback makes the best of them alone.
    localparam FETCHED_BITS = 2 * (RIGHT_BITS + ENTRY_BITS);
    `else
    localparam FETCHED_BITS = ENTRY_BITS;
    `endif

    function [FETCHED_BITS-1:0] fetch(input [RIGHT_BITS-1:0] link, input [PIECE_BITS-1:0] its_piece);
        reg [PLACE_BITS-1:0] place;
        begin
            place = {{PLACE_BITS - RIGHT_BITS{1'b0}}, link} * LEFT_SCALE + {{PLACE_BITS - PIECE_BITS{1'b0}}, its_piece};
            `ifdef INTERLEAVED
            fetch = {link, entries(place), fallbacks(its_piece)};
            `else
            fetch = entries(place);
            `endif
        end
    endfunction

    function [ENTRY_BITS-1:0] entry_of(input [FETCHED_BITS-1:0] its_fetched);
        `ifdef INTERLEAVED
        reg [RIGHT_BITS-1:0] asker, owner;
        reg [ENTRY_BITS-1:0] owned, fallback;
        begin
            {asker, owner, owned, fallback} = its_fetched;
            entry_of = owner == asker ? owned : fallback;
        end
        `else
        entry_of = its_fetched;
        `endif
    endfunction
    `ifdef HAS_ROLES

    localparam [MARKS*RIGHT_BITS-1:0] AFTER_MARKS = 0;  // the link that each one's sync words leave
    wire [LANES*MARKS-1:0] piece_marks;
    wire [LANES-1:0] piece_resumes;
    assign {piece_marks, piece_resumes} = piece_role[ROLE_BITS-1:SYNC_BITS];

    function [RIGHT_BITS-1:0] link_after(input [MARKS-1:0] its_marks);
        integer mark;
        begin
            link_after = AFTER_MARKS[RIGHT_BITS-1:0];
            for (mark = 1; mark < MARKS; mark = mark + 1)
                if (its_marks[mark]) link_after = AFTER_MARKS[mark*RIGHT_BITS +: RIGHT_BITS];
        end
    endfunction
    `endif

    // Each lane takes the link that the one before it leaves.
    function [LANES*FETCHED_BITS-1:0] fetch_beat(input [RIGHT_BITS-1:0] first_link);
        reg [RIGHT_BITS-1:0] link;
        reg [FOUND_BITS-1:0] unused;
        reg [FETCHED_BITS-1:0] its_fetched;
        integer its_lane;
        begin
            link = first_link;
            for (its_lane = LANES - 1; its_lane >= 0; its_lane = its_lane - 1) begin
                `ifdef HAS_ROLES
                if (piece_resumes[its_lane]) link = link_after(piece_marks[its_lane*MARKS +: MARKS]);
                `endif
                its_fetched = fetch(link, pieces[its_lane*PIECE_BITS +: PIECE_BITS]);
                fetch_beat[its_lane*FETCHED_BITS +: FETCHED_BITS] = its_fetched;
                {link, unused} = entry_of(its_fetched);
            end
        end
    endfunction

    localparam [RIGHT_BITS-1:0] START_LINK = 0;
    wire step = advance && piece_valid;
    reg opening;  // nothing has come since the reset
    reg [LANES*FETCHED_BITS-1:0] fetched;
    reg [LANES*FOUND_BITS-1:0] found;
    reg [RIGHT_BITS-1:0] right;  // that of the last lane
    integer finding;

    always @*
        for (finding = LANES - 1; finding >= 0; finding = finding - 1)
            {right, found[finding*FOUND_BITS +: FOUND_BITS]} = entry_of(fetched[finding*FETCHED_BITS +: FETCHED_BITS]);

    always @(posedge clk) begin
        if (step) fetched <= fetch_beat(opening ? START_LINK : right);
        if (rst) opening <= 1'b1;
        else if (step) opening <= 1'b0;
    end

    // ---- What it says ----

    `ifdef LOOKS_AHEAD
    // Several transitions of a state may share their cells, so an entry gives only a group of them. Those leave
    // different states, which the next entry reveals by its mark. So a beat is complete once the next has come.
    reg [LANES*FOUND_BITS-1:0] last_found;
    wire [(LANES+1)*FOUND_BITS-1:0] both_found = {last_found, found[(LANES-1)*FOUND_BITS +: FOUND_BITS]};
    reg completes;
    reg [LANES*SAID_BITS-1:0] chosen;
    reg [LANES-1:0] missed;  // no state fits the lane's cells, or the next one's
    integer lane, saying;
    `ifdef HAS_ROLES
    reg [SYNC_BITS-1:0] found_sync, last_sync;
    `endif

    always @(posedge clk) begin
        if (step) last_found <= found;
        for (lane = 0; lane < LANES; lane = lane + 1) begin
            if (advance) begin
                chosen[lane*SAID_BITS +: SAID_BITS] <= choices({
                    both_found[(lane+1)*FOUND_BITS + MARK_BITS +: GROUP_BITS], both_found[lane*FOUND_BITS +: MARK_BITS]
                });
                missed[lane] <= both_found[(lane+2)*FOUND_BITS - 1] || both_found[(lane+1)*FOUND_BITS - 1];
            end
        end
        `ifdef HAS_ROLES
        if (step) {found_sync, last_sync} <= {piece_sync, found_sync};
        if (advance) said_sync <= last_sync;
        `endif
        if (rst) {completes, said_valid} <= 2'b00;
        else if (advance) {completes, said_valid} <= {piece_valid && !opening, completes};
    end

    always @*
        for (saying = 0; saying < LANES; saying = saying + 1)
            said[saying*SAID_BITS +: SAID_BITS] =
                chosen[saying*SAID_BITS +: SAID_BITS] | {missed[saying], {SAID_BITS - 1{1'b0}}};
    `else
    always @* said = found;

    always @(posedge clk) begin
        `ifdef HAS_ROLES
        if (step) said_sync <= piece_sync;
        `endif
        if (rst) said_valid <= 1'b0;
        else if (advance) said_valid <= piece_valid;
    end
    `endif
