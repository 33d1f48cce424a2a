/* Gathers a subject's variables, so that they can be put back for each heap. The sanitizers' own data has
 * sections whose names start with two dots, and stays out: it remembers what was reported. */
SECTIONS {
  .audit_data : {
    audit_data_start = .;
    *.subject.o(.data .data.[!.]*)
    *(.audit_stubs)
    audit_data_end = .;
  }
} INSERT BEFORE .data;
SECTIONS {
  .audit_bss : {
    audit_bss_start = .;
    *.subject.o(.bss .bss.[!.]* COMMON)
    audit_bss_end = .;
  }
} INSERT BEFORE .bss;
/* First in the thread's own block. The byte makes the linker store the zeros too. */
SECTIONS {
  .audit_tls : {
    audit_tls_start = .;
    *.subject.o(.tdata .tdata.* .tbss .tbss.*)
    audit_tls_end = .;
    BYTE(0)
  }
} INSERT BEFORE .tdata;
