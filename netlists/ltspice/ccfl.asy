Version 4
SymbolType CELL
LINE Normal 12 24 16 14
LINE Normal 16 14 24 8
LINE Normal 24 8 40 8
LINE Normal 40 8 48 14
LINE Normal 48 14 52 24
LINE Normal 32 0 32 40
LINE Normal 20 40 44 40
LINE Normal 12 136 16 146
LINE Normal 16 146 24 152
LINE Normal 24 152 40 152
LINE Normal 40 152 48 146
LINE Normal 48 146 52 136
LINE Normal 32 160 32 120
LINE Normal 20 120 44 120
LINE Normal 12 24 12 136
LINE Normal 52 24 52 136
WINDOW 0 72 -40 Left 2
WINDOW 3 72 -12 Left 2
WINDOW 39 72 176 Left 1
SYMATTR Prefix X
SYMATTR Value CCFL
SYMATTR ModelFile ccfl.lib
SYMATTR Description CCFL: a cold-cathode fluorescent lamp, for transient analysis. It is dark until its voltage reaches VSTRIKE, then a resistor whose value follows the rms current behind TAU. Its rms voltage rises to a peak at IPEAK and falls beyond, so it needs a ballast.
PIN 32 0 NONE 8
PINATTR PinName A
PINATTR SpiceOrder 1
PIN 32 160 NONE 8
PINATTR PinName B
PINATTR SpiceOrder 2
