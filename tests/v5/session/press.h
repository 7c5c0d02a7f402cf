/* The program has a task, so its C includes this. */
