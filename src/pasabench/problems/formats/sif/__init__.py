"""The Standard Input Format of CUTEst, read without Fortran.

It follows "The SIF Reference Report" of Conn, Gould and Toint (revised 2003).
"""
