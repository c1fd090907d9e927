    // Whether a mark ends at the lowest of these cells, for each mark that the encoder sends.
    localparam MARKS = 0;
    localparam MARK_CELL_BITS = 0;
    function [MARKS-1:0] marks_in(input [MARK_CELL_BITS-1:0] cells);
        begin
            `MATCHES
        end
    endfunction
