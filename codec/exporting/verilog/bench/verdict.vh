    // ---- The tables. The vectors need not reach every entry, so a checksum is compared too ----

    `ifndef NETLIST
    localparam WIDEST = 0;  // bits of an entry, and more
    localparam [WIDEST-1:0] CHECKSUM = 0;
    reg [WIDEST-1:0] checksum = 0;

    task add(input [WIDEST-1:0] entry);
        checksum = (checksum * 48271 + entry) % 2147483647;
    endtask

    task check_tables;
        integer at;
        begin
            `ADD_TABLES
            if (checksum !== CHECKSUM) begin
                $display("a table differs from what was exported");
                other_faults = other_faults + 1;
            end
        end
    endtask
    `endif

    // ---- The verdict ----

    integer wrong_positions = 0, wrong_words = 0, alarms = 0;

    task conclude;
        begin
            `ifndef NETLIST
            check_tables;
            `endif
            if (wrong_positions + wrong_words + alarms + other_faults != 0) begin
                $display("%0d wrong positions, %0d wrong words, %0d marked as damaged", wrong_positions, wrong_words, alarms);
                $display("FAIL");
                $fatal(1);
            end else begin
                $display("PASS");
                $finish(0);
            end
        end
    endtask
