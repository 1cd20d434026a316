"""What every other part needs: types, errors, checks of arguments, files and tasks."""
