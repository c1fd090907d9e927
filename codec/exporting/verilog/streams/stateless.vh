    // ---- What it says, which is the same whatever came before ----

    function [SAID_BITS-1:0] meaning(input [PIECE_BITS-1:0] its_piece);
        `ifdef READS_CONTROLS
        if (is_control(its_piece)) meaning = {2'b01, control_of(its_piece)};
        else meaning = {!is_data(its_piece), 1'b0, data_of(its_piece)};
        `else
        `ifdef HAS_CONTROLS
        meaning = {!is_data(its_piece), 1'b0, data_of(its_piece)};
        `else
        meaning = {!is_data(its_piece), data_of(its_piece)};
        `endif
        `endif
    endfunction

    integer lane;
    always @(posedge clk) begin
        for (lane = 0; lane < LANES; lane = lane + 1)
            if (advance) said[lane*SAID_BITS +: SAID_BITS] <= meaning(pieces[lane*PIECE_BITS +: PIECE_BITS]);
        `ifdef HAS_ROLES
        if (advance) said_sync <= piece_sync;
        `endif
        if (rst) said_valid <= 1'b0;
        else if (advance) said_valid <= piece_valid;
    end
