"""What a column or a channel is. Ports and files share this, so a text means the same in both.

| Question | File |
|---|---|
| What does its name say? | `vocabulary`, `leads` |
| Does it look like an ECG? | `likeness` |
| Is it a signal, a time or a counter? | `roles`, `clocks` |
| Are a line's numbers channels, or consecutive samples? | `packets` |
| Is a comma a decimal mark? Is a lone number a heart rate? | `commas`, `bare_rates` |
| Which did the user ask for? | `asking` |
| Which is the main lead, and which others are ECGs or flags? | `choice` |
| What is its scale, and which values are damaged? | `units`, `repair` |
"""
