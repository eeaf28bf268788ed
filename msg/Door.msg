# One door, for people and viewers.

uint8 UNHEARD=0
uint8 CLOSED=1
uint8 OPENING=2
uint8 OPEN=3
# It has not opened in time, and robots go round until it does.
uint8 STUCK=4

string name
uint8 condition
