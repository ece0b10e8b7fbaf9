"""The rain that would end a drought, and its chance."""
