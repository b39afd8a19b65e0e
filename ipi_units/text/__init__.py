"""Reading, editing and saving files and bytes. Nothing here knows about chemistry."""
