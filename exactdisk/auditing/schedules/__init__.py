"""Claims over time. Every form is read into intervals, those become one radius profile, and the profile is judged."""
