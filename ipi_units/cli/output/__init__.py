"""What the commands print: text for people, and JSON and other formats for programs."""
