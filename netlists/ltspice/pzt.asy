Version 4
SymbolType CELL
LINE Normal 0 0 192 0
LINE Normal 192 0 192 128
LINE Normal 192 128 0 128
LINE Normal 0 128 0 0
WINDOW 0 200 -40 Left 2
WINDOW 3 200 -12 Left 2
WINDOW 39 200 144 Left 1
SYMATTR Prefix X
SYMATTR Value PZT
SYMATTR ModelFile pzt.lib
SYMATTR Description PZT: a piezoelectric transformer from IN1-IN2 to OUT-RET, for AC and transient analysis. The defaults are a multi-layer part that resonates at 65.0 kHz shorted and 71.8 kHz open.
PIN 0 32 LEFT 8
PINATTR PinName IN1
PINATTR SpiceOrder 1
PIN 0 96 LEFT 8
PINATTR PinName IN2
PINATTR SpiceOrder 2
PIN 192 32 RIGHT 8
PINATTR PinName OUT
PINATTR SpiceOrder 3
PIN 192 96 RIGHT 8
PINATTR PinName RET
PINATTR SpiceOrder 4
