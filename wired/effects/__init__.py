"""Effects of drivers, holidays and the calendar: a regression that the experts never see."""
