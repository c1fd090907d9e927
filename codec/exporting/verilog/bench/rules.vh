    // ---- The constraint, checked cell by cell from its rules alone ----

    localparam ALPHABET = 0;
    integer checked;  // cells
    `ifdef IN_ROWS
    localparam ROW_CELLS = 0;
    `endif
    integer breaches = 0;
    `ifdef HAS_RULES

    // The last cells, with the latest lowest. Each has a bit for each symbol, of which its own is set.
    localparam RECENT_BITS = 0;
    reg [RECENT_BITS-1:0] recent;

    // A window that ends at the latest cell must have more than `slack` cells with one of the symbols in `saving`.
    `ifdef IN_ROWS
    task rule(input integer width, input integer height, input integer slack, input [RECENT_BITS-1:0] saving);
    `else
    task rule(input integer width, input integer slack, input [RECENT_BITS-1:0] saving);
    `endif
        reg [RECENT_BITS-1:0] saved;
        begin
            saved = recent & saving;
            repeat (slack) saved = saved & (saved - 1'b1);
            `ifdef IN_ROWS
            if (checked % ROW_CELLS + 1 >= width && checked / ROW_CELLS + 1 >= height && saved == 0)
            `else
            if (checked + 1 >= width && saved == 0)
            `endif
                breaches = breaches + 1;
        end
    endtask
    `endif
    `ifdef HAS_SUMS

    // For each line that a sum runs along, the largest sum of a stretch that ends at its latest cell.
    localparam LINES = 0;
    integer largest [0:LINES-1];

    task limit(input integer line, input opens, input integer value, input integer most);
        if (line < LINES) begin
            largest[line] = value + (opens || largest[line] < 0 ? 0 : largest[line]);
            if (largest[line] > most) breaches = breaches + 1;
        end
    endtask
    `endif

    task check_cell(input [CELL_BITS-1:0] symbol);
        reg [ALPHABET-1:0] its_bit;
        begin
            its_bit = {{ALPHABET - 1{1'b0}}, 1'b1} << symbol;
            if (its_bit == 0) breaches = breaches + 1;
            `ifdef HAS_RULES
            recent = {recent[RECENT_BITS-ALPHABET-1:0], its_bit};
            `endif
            `RULES
            checked = checked + 1;
        end
    endtask

    task report_breaches;
        if (breaches != 0) begin
            $display("the encoder's cells break the constraint %0d times", breaches);
            other_faults = other_faults + 1;
            breaches = 0;
        end
    endtask
