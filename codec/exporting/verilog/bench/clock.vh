    // ---- The clock, the reset and the stalls ----

    reg clk = 1'b0, rst = 1'b1, stalls = 1'b0;
    initial forever #5 clk = !clk;

    reg [31:0] dice = 0;  // two bits for each end that may stall
    always @(posedge clk) dice <= $random;

    function willing(input integer which);
        willing = !stalls || dice[2*which +: 2] != 2'b00;
    endfunction

    integer other_faults = 0;

    task start(input with_stalls);
        begin
            @(negedge clk) rst = 1'b1;
            @(negedge clk);
            if (any_ready !== 1'b0) begin
                $display("in_ready is high in reset");
                other_faults = other_faults + 1;
            end
            {rst, stalls} = {1'b0, with_stalls};
        end
    endtask
