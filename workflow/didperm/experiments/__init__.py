"""Private: experiments that run the tests on many samples."""
